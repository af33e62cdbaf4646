"""Numbers as a caption shows them."""


def rounded(value: float, digits: int = 3) -> str:
    """`value` to `digits` significant digits, with thousands separated and a true minus sign."""
    return f"{float(f'{value:.{digits}g}'):z,.12g}".replace("-", "−")
