"""The beam patterns behind a stitch: the two users', and those of the rows in question."""

from uraviz.core.types import GAP, Real
from uraviz.plots.common.angular_map import AngularMap
from uraviz.plots.evidence import case_of
from uraviz.plots.figure import Scene


class EvidenceMaps(AngularMap):
    key = "evidence_maps"
    title = "The users' beams and the detected rows"
    guide = (
        "On the left the true beam patterns of this user and of the other one involved. On the right what the "
        "detector saw: the user's own row, which holds its codeword, and the row that its track was given "
        "instead. The more alike the two rows, the easier the mistake."
    )
    tabs = {"failures": 0}
    needs_truth, wide = True, True

    def patterns(self, scene: Scene) -> tuple[dict[str, Real], str]:
        case, run = case_of(scene), scene.run
        users = [case.user] if case.other is None else [case.user, case.other]
        true = {f"User {user}": run.examiner.true_pattern(user, case.slot) for user in users}
        maps = {name: pattern for name, pattern in true.items() if pattern is not None}

        codewords, found = run.examiner.detected_patterns(run.capture, scene.state, case.slot)
        own, given = case.sent[case.slot], case.given[case.slot]
        maps["Own row" if own in codewords else "Not detected"] = found[codewords == own].sum(0)
        caption = f"Slot {case.slot}: user {case.user} sent codeword {own}"
        if given not in (own, GAP):
            maps["Given row"] = found[codewords == given].sum(0)
            caption += f" and was given {given}"
        elif case.other is not None and (theirs := run.examiner.truth.codewords[case.other, case.slot]) != own:
            maps["Other's row" if theirs in codewords else "Other's, missed"] = found[codewords == theirs].sum(0)
        return maps, caption
