"""What the fuzz tests share. FUZZ=20 in the environment runs twenty times the examples."""

import copy
import datetime
import math
import os

from hypothesis import HealthCheck, settings, strategies as st

import workbench as wb


def runs(count):
    scaled = int(count * float(os.environ.get("FUZZ", 1)))
    return settings(max_examples=scaled, suppress_health_check=list(HealthCheck))


def answer(function, *arguments, **options):
    """The result, or None after a refusal with a message. Anything else fails the test."""
    try:
        return function(*arguments, **options)
    except wb.InputError as error:
        message = error.message
    assert message.strip()
    return None


@st.composite
def mutated(draw, originals, scraps):
    """Text or bytes with a few stretches cut out, doubled or replaced by scraps."""
    data = draw(originals)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        end = start + draw(st.sampled_from([0, 1, 1, 2, 5, 30]))
        filling = draw(st.one_of(scraps, st.sampled_from([data[:0], data[start:end] * 2])))
        data = data[:start] + filling + data[end:]
    return data


byte_scraps = st.one_of(
    st.binary(max_size=3),
    st.sampled_from([*"0189-.,;e\"'[]{}=#\\ \t\r\n\0−×ä", "e308", "e-320", "nan", "\ufeff"]).map(
        str.encode
    ),
)
odd_numbers = st.sampled_from(
    [
        *(0, -1, 1, 2, 0.5, -0.0, 1e-9, 1e9, 1e-300, 5e-324, 1e300, -1e300, 1.7e308),
        *(2**63, 10**400, math.nan, math.inf, -math.inf),
    ]
)
odd_texts = st.sampled_from(
    [
        "",
        " ",
        "1,5",
        "1/0",
        "log(-1)",
        "1e308 * 10",
        "x",
        "R",
        "a.b",
        ".",
        "\0",
        "a.toml",
        "ä" * 300,
    ]
)
odd_others = st.sampled_from([True, datetime.date(2024, 1, 1), datetime.time(12), [], {}, [[], 1]])


def odd_values(words):
    """Any TOML value, some with `words` that mean something elsewhere in the file."""
    word = st.sampled_from(words)
    single = st.one_of(odd_numbers, odd_texts, odd_others, word)
    nested = st.recursive(
        single,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(word, inner, max_size=2),
        max_leaves=4,
    )
    return st.one_of(odd_numbers, single, nested)


def places(node):
    """Each (container, key) in a tree of tables and lists."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@st.composite
def spoilt(draw, tables, words):
    """A table with a value or two replaced, removed or added, at any depth."""
    table = copy.deepcopy(draw(st.sampled_from(tables)))
    for _ in range(draw(st.sampled_from([1, 1, 2]))):
        spots = list(places(table))
        node, key = spots[draw(st.integers(0, len(spots) - 1))]
        change = draw(st.sampled_from(["replace", "replace", "replace", "add", "remove"]))
        if change == "remove":
            del node[key]
            continue
        if change == "add" and isinstance(node, dict):
            key = draw(st.sampled_from(words))
        node[key] = copy.deepcopy(draw(odd_values(words)))
    return table
