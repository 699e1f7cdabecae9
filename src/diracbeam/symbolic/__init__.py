"""Expression graphs: the fields, their exact derivatives and the equations built on them."""
