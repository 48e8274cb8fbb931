"""The tab menu and the open tab."""

import panel as pn
import panel_material_ui as pmui

from uraviz.ui.view import Tab, View

# The delay keeps a quick frame from flickering.
DIMMING = ":host { transition: opacity 0.15s; } :host(.stale) { opacity: 0.55; transition-delay: 0.25s; }"
MENU_STYLE = {
    "& .MuiTab-root": {"color": "#ffffffd0", "textTransform": "none", "fontSize": "16px", "minWidth": 0},
    "& .MuiTab-root.Mui-selected": {"color": "#fff", "fontWeight": 600},
    "& .MuiTabs-indicator": {"backgroundColor": "#fff", "height": 3},
}


class TabArea(View):
    """A tab is built when first opened, and then only hidden."""

    follows = ("tab", "busy", "moving", "status")

    def build(self) -> pn.Column:
        self._kinds = Tab.options()
        self.tabs: dict[str, Tab] = {}
        items = [{"label": kind.title} for kind in self._kinds.values()]
        self.menu = pmui.TabMenu(
            items=items,
            active=0,
            sx=MENU_STYLE,
            margin=(0, 0, 0, 12),
            align="center",
            variant="scrollable",
            sizing_mode="stretch_width",
            styles={"min-width": "0", "max-width": "max(100vw - 240px, min(100vw - 130px, 560px))"},
        )
        self.menu.param.watch(lambda event: self.session.param.update(tab=list(self._kinds)[event.new]), "active")
        return pn.Column(stylesheets=[DIMMING], sizing_mode="stretch_both", margin=(0, 0, 8, 0))

    def refresh(self) -> None:
        opened = self.session.tab
        self.view.css_classes = (
            ["stale"] if self.session.busy and self.session.status and not self.session.moving else []
        )
        self.menu.active = list(self._kinds).index(opened)
        if opened not in self.tabs:
            self.tabs[opened] = self._kinds[opened](self.session)
            # In a column of its own, since Bokeh cannot hide a view that sets its own `display`.
            self.view.append(pn.Column(self.tabs[opened].view, sizing_mode="stretch_both", margin=0))
        self.tabs[opened].catch_up()
        for key, place in zip(self.tabs, self.view):
            place.visible = key == opened
