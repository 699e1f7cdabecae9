"""What each figure shows, and what to see in it and in each table.

A table's own file says what it shows. No caption states a number that we computed.
"""

from workflow.scripts.report.results import matches

_MAPS = (
    "on the slice x₃ = 0, a row for each ε. Left: the amplitude of the beams' sum. Right: its "
    "distance from {}. Each map has its own colour scale, so read the fall of the error from the "
    "colour bars."
)
_EXAMPLE_2 = _MAPS.format("the 2D spectral solution, over that solution's peak")
_FIGURE_4 = (
    "the amplitude on the slice x₃ = 0, on one colour scale that is cut off as in the paper. "
    "The red line joins the centres at all times. A caustic is a small, saturated spot; titles "
    "give the peaks."
)
_EXAMPLE = "`diracbeam example` prints the problem by the name of this file."
_GALLERY = {
    "cyclotron": "An electron circles in a uniform magnetic field. Right: its height on the page, "
    "beside the classical circle.",
    "disorder": "Ink is the largest amplitude that each point sees. Hills (orange) and hollows "
    "(blue) of the potential act as lenses. No exact value is known.",
    "gate": "A packet in gapped graphene meets a step whose potential is read from a CSV file. "
    "Right: the share that passes should end on Sauter's value.",
    "klein": "Ink is the largest amplitude that each point sees. A massless packet crosses a "
    "barrier (orange) that is higher than its energy; the faint track is the reflection.",
    "landau-levels": "The levels that one packet holds, from a spectrum at each field. They should "
    "lie on the lines; a level that the packet lacks is not found.",
    "strip": "Graphene between two doped leads. Left: what passes of each mode. Right: their sum, "
    "which at zero energy should be 4e²/πh.",
    "valley-filter": "A tilted cone meets a gate at an angle, once in each valley. Right: the "
    "difference of the two, beside the closed form.",
    "magnetic-lens": "An electron passes a bell-shaped field (orange). The circles are the widths "
    "that follow from the computed shares on the right, and should follow the outer ray.",
    "mass-wall": "Where the mass changes its sign, an edge state runs one way without spreading. "
    "Right: its last shape, beside the closed form.",
    "revival": "Landau levels in graphene are unevenly spaced, so a packet loses its phase round "
    "the orbit and later regains some. Right: the exact curve is a sum over the levels.",
    "sauter": "Ink is the amplitude against time. Part of a massive packet enters a step (orange) "
    "higher than the gap. Right: that share should end on Sauter's value.",
    "spin-precession": "An electron in electric and magnetic fields. Right: a component of its "
    "spin, beside the equation of Bargmann, Michel and Telegdi.",
    "zitterbewegung": "Ink is the amplitude against time. The ripples are the interference of the "
    "two bands, which makes the mean position tremble.",
}
# The first pattern that matches a name gives its caption.
_FIGURES = {
    "figure1": "Example 1, a free packet at rest, " + _MAPS.format("the paper's formula"),
    "figure2": f"Example 2 before its caustic, {_EXAMPLE_2} The l∞ row of Table 2 is not divided "
    "by that peak.",
    "figure3": f"Example 2 past its caustic, {_EXAMPLE_2} See how the focus sharpens as ε falls.",
    "figure4": f"Example 3 in the printed trap V = |x|²/2: {_FIGURE_4}",
    "figure4_steeper": f"Example 3 in the trap V = |x|², where it swings faster: {_FIGURE_4}",
    "idea": "A packet whose phase focuses it. Left: its amplitude, and rays. Where rays cross they "
    "fold over at two caustics, between which three waves interfere. Right: the wave at the last "
    "time, and a few of the Gaussian beams whose sum it is.",
    "paper_agreement": "Every entry of the paper's three tables, as ours over the printed one: a "
    "point for each ε. Points on the vertical line agree with print.",
    "paper_window": "An inference. Tables 2 and 3 read as means over a central window, against its "
    "half-width. Left: a band that narrows to the solid line fits all entries at once. Right: the "
    "rate needs no fit of scale. Dashes mark the range and the rate of the literal reading.",
    "paper_convergence": "The entries of the paper's tables against 1/ε: ours solid, the printed "
    "ones dashed, a colour for each norm. Lines that coincide agree; parallel lines share "
    "their rate and differ by a factor.",
    "*_convergence": "The relative L² error of each method. Dotted lines are the solves' own "
    "estimates, made without a reference; they should lie close to the true errors.",
    "*_error_against_cost": "The error at the last time against the seconds that the solve took, a "
    "point for each solve. Lower and further left is better. Times are of single runs.",
    "cost": "The time (above) and peak memory (below) of a solve against 1/ε. Where a line of "
    "beams passes under that of the grid, beams have become the cheaper method. Right: on a slice, "
    "our beams can be interpolated from a few rays, at a cost that should not depend on ε.",
    "survey": "Random problems solved by auto, coloured by the method that it chose. Left: points "
    "above the line claim more error than they have. Middle: points near the line cost no more "
    "than the best single method. Right: points near it took as long as was forecast.",
    **{f"gallery/{name}": f"{text} {_EXAMPLE}" for name, text in _GALLERY.items()},
    "gallery/*": f"An example that ships with the package. {_EXAMPLE}",
    "sweeps/*/result": "The chief result of a sweep or a spectrum, at the last time if any. A "
    "gap in a curve is a point that failed, or an energy that the packet lacks.",
    "*/*/series": "Mean values over all space, and the share in each region, against time. Without "
    "an open boundary or a drive, the probability and the energy should stay level.",
    "*/*/restarts": "The error of corrected beams against time. Without restarts they widen until "
    "they fail; with them the error should grow no faster than the time.",
    "*/*/angles": "The share that passes a p-n junction, against the angle of incidence. The "
    "circles should lie on the solid line, which a packet's spread of angles makes flatter than a "
    "plane wave's.",
    "*/*/snapshots": "The amplitude at each time, cropped to where the wave goes, with the "
    "potential or the mass in outline. See where the packet is, and whether it has focused.",
    "*/*/animation": "The amplitude over time, with the potential or the mass in outline. Watch "
    "the packet's path, and the moments at which it focuses.",
    "*/*/folding": "Above: the level set function in phase space, with its zero set and the beams "
    "on it. Below: the density from those beams, and the spectral one. Where the zero set folds "
    "over, caustics form and branches interfere; the two densities should still coincide.",
    "*/*/refinement": "The Eulerian method against the spacing of its mesh: the distance of its "
    "solution from the Lagrangian one (left), and of its M from that of traced rays (right). The "
    "slopes are the orders of convergence.",
    "*/*/uniformity": "Along the axis, as rays part: the wave, the error of the converged beam "
    "integral, and how far each method's sum is from that integral. A method's spacing matters "
    "only where its line rises above the grey one.",
    "*/*/sampling": "The distance of the sum from the converged beam integral, against the launch "
    "spacing (left) and the time step (right) in units of √ε. If √ε is the right scale, the curves "
    "do not rise as ε falls.",
}
_TABLES = {
    "table?": "Compare each computed row with the published row under it.",
    "paper_readings": "An error near one means that the method fails.",
    "paper_window": "A good reading has both ends of its range near zero.",
    "paper_window_entries": "The verdicts do not use these.",
    "paper_errors": "The verdicts on the paper's tables and figures use these.",
    "paper_rates": "Compare ours with the published ones.",
    "*_motion": "If x1 = −x2 throughout, the path is a diagonal. A high peak is a caustic.",
    "*_errors": "An estimate over error near one is a good estimate; an error over lagrangian "
    "under one is a gain on the paper's method.",
    "*_rates": "One is first order and two is second; large errors make a slope fall short.",
    "physics_checks": "A faulty term in a method would show as a deviation of order one.",
    "cost_runs": "Follow one method down the rows to see how its work grows.",
    "cost_exponents": "Compare point steps with the paper's power. Counts repeat exactly; powers "
    "of time move from run to run.",
    "cost_crossover": "At a larger 1/ε than this, beams are the faster choice.",
    "survey_runs": "Compare the error with the tolerance, and the seconds with the best method's.",
    "survey_summary": "No result should be silently twice off, and nearly all within tolerance.",
    "*/*/restarts": "Compare the two kinds at the last time.",
    "*/*/angles": "The difference should be of the order of ε, as the formula treats particles.",
    "*/*/series": "The last value for a region beyond a barrier is its transmission.",
    "*/*/refinement": "Both distances should fall steadily with the spacing.",
    "*/*/uniformity": "Compare the two methods at the last time, when the gap is widest.",
    "*/*/sampling": "The rows at 1 are the paper's choice.",
    "*/*/grid_memory": "Compare the beams' peak with the gigabytes for one spinor on the mesh.",
}


def figure_caption(name: str) -> str:
    return _first_match(name, _FIGURES)


def table_hint(name: str) -> str:
    return _first_match(name, _TABLES)


def _first_match(name: str, texts: dict[str, str]) -> str:
    for pattern, text in texts.items():
        if matches(name, pattern):
            return text
    raise LookupError(f"{name} has no caption in {__file__}")
