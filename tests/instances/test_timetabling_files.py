"""Reading and writing `.tim` and `.sln` files, however they were saved."""

import gzip
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace.instances import InstanceError
from slsrace.instances.timetabling import (
    generate,
    read_instance,
    read_timetable,
    write_instance,
    write_timetable,
)

TIM = "2 1 1 2\n5\n1\n0\n1\n1\n1\n0\n1\n"
SLN = "44 0\n-1 -1\n"
FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: (text.replace("\n", "\r\n") + "\x1a").encode("cp1252"),
    "old Mac lines": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "gzip under a plain name": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(saved, cli, form):
    paths = saved("A.TIM", FORMS[form](TIM)), saved("A.SLN", FORMS[form](SLN))
    instance = read_instance(paths[0])
    assert instance.attends.tolist() == [[True, False], [True, True]]
    assert (instance.capacities.tolist(), instance.event_features.tolist()) == ([5], [[False], [True]])
    assert read_timetable(paths[1], instance).slots.tolist() == [44, -1]
    verdict = cli("verify", *paths, "--json").json()
    assert (verdict["cost"], verdict["unplaced"]) == (4, 1)


@given(
    st.integers(1, 50), st.integers(0, 3), st.integers(0, 9), st.booleans(), st.booleans(), st.integers(0, 99)
)
def test_writing_and_reading_back(tmp_path_factory, events, features, students, extended, zipped, seed):
    instance, planted = generate(
        events=events, features=features, students=students, unavailable=0.3 * extended, seed=seed
    )
    folder = tmp_path_factory.getbasetemp()
    paths = [folder / (name + ".gz" * zipped) for name in ("back.tim", "back.sln")]
    write_instance(instance, paths[0])
    write_timetable(planted, paths[1])
    read = read_instance(paths[0])
    for name in ("capacities", "attends", "room_features", "event_features", "available", "precedes"):
        assert np.array_equal(getattr(read, name), getattr(instance, name))
    assert np.array_equal(read_timetable(paths[1], read).rooms, planted.rooms)


@given(st.integers(0, len(TIM)), st.integers(0, 3), st.binary(max_size=3))
def test_damage_gives_an_instance_or_a_message(tmp_path_factory, at, removed, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.tim"
    path.write_bytes(TIM.encode()[:at] + inserted + TIM.encode()[at + removed :])
    try:
        assert read_instance(path).events >= 1
    except InstanceError as error:
        assert str(error).startswith(f"{path}:")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "a.tim:1: the file must start with its counts"),
        (TIM[:-4], "a.tim:7: the file holds 10 numbers, but .* need 12"),
        (TIM + "1\n", "the file holds 13 numbers"),
        (TIM.replace("5\n1\n", "5\n7\n"), "a.tim:3: an enrolment must be from 0 to 1, not 7"),
        (TIM.replace("5", "5.5"), "a.tim:2: expected a whole number .* found '5.5'"),
        (TIM.replace("5", "-5"), "a.tim:2: a room's size must be at least 0, not -5"),
        ("999999999 1 1 1\n", "a.tim:1: the number of events must be from 1 to 20,000, not 999999999"),
        (gzip.compress(TIM.encode(), mtime=0)[:-9], "a.tim: the gzip data is damaged or cut short"),
    ],
)
def test_a_bad_instance_is_refused_with_its_line(saved, content, message):
    with pytest.raises(InstanceError, match=message):
        read_instance(saved("a.tim", content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 0\n", "a.sln:1: the file holds 2 numbers"),
        ("0 0\n45 0\n", "a.sln:2: the slot of event 1 must be from 0 to 44 .* not 45"),
        ("0 0\n3 -1\n", "a.sln:2: the room of event 1 must be from 0 to 0 .* not -1"),
    ],
)
def test_a_bad_timetable_is_refused_with_its_line(saved, content, message):
    with pytest.raises(InstanceError, match=message):
        read_timetable(saved("a.sln", content), read_instance(saved("a.tim", TIM)))


def test_a_gzip_bomb_is_refused_in_little_memory(saved):
    path = saved("a.tim.gz", gzip.compress(TIM.encode()) + gzip.compress(b"0 " * 2**20) * 500)
    tracemalloc.start()
    with pytest.raises(InstanceError, match="far too long"):
        read_instance(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * 2**20
