"""The paper's Eulerian method (section 3.2): beams from level sets on a phase-space mesh."""
