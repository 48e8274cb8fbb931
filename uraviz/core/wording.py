"""Numbers in sentences."""


def counted(count: int, thing: str) -> str:
    """
    >>> counted(1, "bit"), counted(2, "bit")
    ('1 bit', '2 bits')
    """
    return f"{count} {thing}{'' if count == 1 else 's'}"
