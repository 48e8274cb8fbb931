"""The script that `uraviz serve` gives to Panel."""

import uraviz

uraviz.Explorer().servable()
