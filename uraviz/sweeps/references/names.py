"""What a column's name says that it holds."""

import re

ALIASES = {
    "ebn0_db": "ebn0 ebno requiredebn0 minimumebn0",
    "per_user_db": "peruser snrperuser",
    "total_db": "total snrallusers totalsnr",
    "snr_db": "snr requiredsnr",
    "esn0_db": "esn0 esno",
    "users": "users activeusers numberofusers numberofactiveusers k ka",
    "antennas": "antennas numberofantennas m",
    "samples": "samples n n0",
    "pe": "pe errorrate errorratepe errorprobability probabilityoferror",
    "p_md": "pmd missedmessagespmd",
    "p_fa": "pfa falsemessagespfa",
    "fer": "pupe fer bler per",
    "ber": "ber",
    "nmse": "nmse channelnmse detectornmse",
}
SNR_NAMES = ("ebn0_db", "per_user_db", "total_db", "snr_db")
# A rate of lost frames or messages may stand for either of ours.
STAND_INS = {"pe": ("fer",), "p_md": ("fer",), "listed_nmse": ("nmse",), "channel_nmse": ("nmse",)}
_MEANINGS = {alias: name for name, aliases in ALIASES.items() for alias in aliases.split()}


def plain(name: str) -> str:
    """Without units, case and punctuation.

    >>> plain("$E_b/N_0$ [dB]"), plain("snr_db"), plain("Pe (%)")
    ('ebn0', 'snr', 'pe')
    """
    bare = re.sub(r"\(.*?\)|\[.*?\]|\\[a-z]+|(?:[\s_/,]+in)?[\s_/,]*db\b", "", name.lower())
    return re.sub(r"[\W_]", "", bare)


def meaning(name: str) -> str:
    """Our name for what the column holds, or else nothing."""
    return _MEANINGS.get(plain(name), "")


def holds(name: str, ours: str) -> bool:
    return meaning(name) == ours or plain(name) == plain(ours)
