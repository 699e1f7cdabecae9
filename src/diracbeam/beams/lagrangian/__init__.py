"""The paper's Lagrangian method (section 3.1)."""
