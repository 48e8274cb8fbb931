"""Numbers in sentences."""


def counted(count: int, thing: str) -> str:
    """
    >>> counted(1, "bit"), counted(2, "bit")
    ('1 bit', '2 bits')
    """
    return f"{count} {thing}{'' if count == 1 else 's'}"


def signed(number: float) -> str:
    """
    >>> signed(-2.5), signed(-0.0)
    ('−2.5', '0')
    """
    return f"{number:zg}".replace("-", "−")
