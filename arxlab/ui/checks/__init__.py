"""The checks of the exercises, one module a lab: `check("01.rank", x)` calls `lab01.rank(x)`."""
