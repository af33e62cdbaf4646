"""What the text in a cell or a header means: a number, a date, a unit."""
