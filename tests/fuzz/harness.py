"""What every parser owes any input: a result or one clear line, soon and in little memory.

The examples are the same in every run. FUZZ_TIMES=100 tries a hundred times as many, and new ones.
"""

import os
import time
import tracemalloc
import warnings
from contextlib import contextmanager

from hypothesis import HealthCheck, Phase, event, settings
from hypothesis import strategies as st

from uraviz import InputError

TIMES = int(os.environ.get("FUZZ_TIMES", "1"))
# Far above what a sound parser needs on a slow machine, even while its memory is traced.
MOST_CPU_SECONDS, MOST_BYTES, LONGEST_MESSAGE = 10, 200 * 2**20, 2000

NUMBERS = ["0", "1", "-1", "2", "7", "0.5", "4096", "999999999", "1e30", "1e999", "-1e-400", "nan", "inf", "9" * 5000]
SIGNS = [*" \t\r\n\0\xa0,;:.|=x*-+e#%\"'\\/[]{}()<>$_^`−²٣é", "\ufeff", "\x1b", "\ud800"]
PIECES = st.sampled_from(NUMBERS) | st.sampled_from(SIGNS)
SCALARS = st.one_of(
    st.integers(-2, 70),
    st.sampled_from([None, True, "", 0.5, 2**31, 10**400, 1e308, -1e308, float("nan"), float("inf")]),
    PIECES,
)
VALUES = SCALARS | st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(PIECES, inner), max_leaves=4)


def fuzzed(examples):
    return settings(
        max_examples=examples * TIMES,
        derandomize=TIMES == 1,
        deadline=None,
        database=None,
        phases=(Phase.explicit, Phase.generate, Phase.shrink),
        suppress_health_check=list(HealthCheck),
    )


@contextmanager
def answered():
    """Ends the block in silence if the input is refused in one line."""
    began = time.thread_time()
    tracemalloc.start()
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
        event("read")
    except InputError as error:
        event("refused")
        assert 0 < len(str(error)) < LONGEST_MESSAGE and str(error).isprintable(), ascii(error)[:300]
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < MOST_BYTES and time.thread_time() - began < MOST_CPU_SECONDS


@st.composite
def edited(draw, samples, words=(), longest=20_000):
    """A sound text with a few parts cut, replaced or repeated. A long repeat shows work that grows too fast."""
    text = draw(st.sampled_from(samples))
    pieces = PIECES | st.sampled_from(words) if words else PIECES
    for _ in range(draw(st.integers(0, 3))):
        start = draw(st.integers(0, len(text)))
        end = start + draw(st.sampled_from([0, 0, 1, 2, 8, 100]))
        piece = draw(st.lists(pieces, max_size=3).map("".join) | st.just(text[start:end]))
        room = max(longest - len(text), 0) // max(len(piece.encode(errors="replace")), 1)
        text = text[:start] + piece * min(draw(st.sampled_from([1, 1, 1, 1, 3, 1000, longest])), room) + text[end:]
    return text


@st.composite
def altered(draw, tree):
    """A copy of a tree of dicts and lists in which one node is replaced, renamed or gone."""
    if not isinstance(tree, dict | list) or not tree or draw(st.integers(0, 9)) == 9:
        return draw(VALUES)
    copy, place = tree.copy(), draw(st.sampled_from(list(tree) if isinstance(tree, dict) else range(len(tree))))
    change = draw(st.integers(0, 9))
    if change < 8:
        copy[place] = draw(altered(tree[place]))
    elif (gone := copy.pop(place)) is not None and change == 9 and isinstance(copy, dict):
        copy[draw(PIECES)] = gone
    return copy


def encoded(text, encoding="utf-8"):
    return text.encode(encoding, "surrogatepass")
