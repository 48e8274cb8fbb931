"""Which variable of a file holds the channels."""

from uraviz.files.containers.contents import Contents, listing
from uraviz.files.containers.parts import part_axes
from uraviz.files.containers.variable import Variable, squeezed
from uraviz.files.rays import ray_strengths

USUAL_NAMES = ("H", "channels", "channel", "h_freq")


def choose_channels(contents: Contents, name: str, option: str) -> tuple[Variable, str]:
    """The variable asked for, or a matrix with a usual name, or rays, or the only matrix; and a sentence if in doubt.

    Labels and numbers are passed over, whatever their names.
    """
    remedy = f"Set {option}=NAME to choose the channels"
    if name:
        return contents.require_matrix(name, remedy), ""
    matrices = contents.only(lambda each: each.is_matrix)
    # In a workspace, what is spread over cells is seldom meant if there is a plain matrix of the name.
    for pool in (matrices.only(lambda each: not each.cell_axes), matrices):
        named = [found for each in USUAL_NAMES if (found := pool.find(each, remedy))]
        if named:
            chosen = next(filter(_could_be_complex, named), named[0])
            others = [each for each in named if each is not chosen and _could_be_complex(each)]
            return contents.checked(chosen), _doubt(chosen, others, option)
    if (strengths := ray_strengths(contents)) is not None:
        return strengths, ""
    if contents.has_any("tau") and (paths := matrices.find("a", remedy)) is not None:
        return contents.checked(paths), ""
    for each in USUAL_NAMES:
        if (found := contents.only(lambda each: "unpacks" in each.problem).find(each, remedy)) is not None:
            contents.checked(found)
    numbers = [each for each in contents.variables if each.is_numbers and not each.part_of]
    usual = [each for each in numbers if each.leaf.lower() in map(str.lower, USUAL_NAMES) and squeezed(each.shape)]
    candidates = list(matrices.variables) or usual or numbers
    likely = [each for each in candidates if _could_be_complex(each)] or candidates
    likely = [each for each in likely if not each.cell_axes] or likely
    if len(likely) != 1:
        if not candidates:
            raise contents.error(contents.summary(""))
        raise contents.error(f"The file holds {listing(candidates)}. {remedy}.")
    return contents.checked(likely[0]), _doubt(
        likely[0], [each for each in candidates if each is not likely[0]], option
    )


def _could_be_complex(variable: Variable) -> bool:
    return variable.kind == "c" or (len(squeezed(variable.shape)) > 2 and bool(part_axes(variable)))


def _doubt(chosen: Variable, others: list[Variable], option: str) -> str:
    return (
        f"{chosen} was taken for the channels, and not {listing(others)}; {option} can say otherwise." if others else ""
    )
