"""Every setting that applies, folded by topic."""

import panel as pn

from uraviz.model.settings import Choice, has_a_control
from uraviz.model.setup import Setup
from uraviz.model.slotted.street import TROUBLES
from uraviz.ui.controls import Control, field_for, file_note, laid_out
from uraviz.ui.view import Section


class SettingsSection(Section):
    follows = ("setup", "source", "refusal")

    def names(self, setup: Setup) -> list[str]:
        raise NotImplementedError

    def build(self) -> pn.Column:
        self._controls: dict[tuple[str, type], Control] = {}
        self._file_note = file_note()
        return pn.Column(sizing_mode="stretch_width", margin=0)

    def refresh(self) -> None:
        setup = self.session.setup
        offered = [name for name in self.names(setup) if name not in setup.unused]
        wanted = [(name, type(each)) for name in offered if has_a_control(each := setup.parameter(name))]
        if wanted != list(self._controls):
            self._controls = {key: self._controls.get(key) or field_for(self.session, key[0]) for key in wanted}
            self.view.objects = [self._file_note, *laid_out(list(self._controls.values()))]
        for control in self._controls.values():
            control.sync()
        self._file_note.visible = not any(control.widget.visible for control in self._controls.values())


def _about_channel(setup: Setup, name: str) -> bool:
    parameter = setup.parameter(name)
    topic = parameter.family.topic if isinstance(parameter, Choice) else setup.owners[name].topic
    return topic == "Channel" or name == "fading_correlation" or name in TROUBLES


class FrameSection(SettingsSection):
    key, order, title = "frame", 0, "Frame and array"

    def names(self, setup: Setup) -> list[str]:
        return ["seed", *(name for name in setup.names_under(setup.link) if not _about_channel(setup, name))]


class ChannelSection(SettingsSection):
    key, order, title = "channel", 1, "Channel and power"

    def names(self, setup: Setup) -> list[str]:
        return [name for name in setup.names_under(setup.link) if _about_channel(setup, name)]


class ReceiverSection(SettingsSection):
    key, order, title = "receiver", 2, "Inside the decoder"

    def names(self, setup: Setup) -> list[str]:
        return setup.names_under(setup.receiver)
