"""panel serve apps/explorer.py"""

import uraviz

uraviz.Explorer().servable()
