import json
import struct
import zlib
from datetime import UTC, datetime
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools.formats.files import recording
from pulsemeter_tools.formats.recording import body, chunks
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Beat, Gap, Info, Losses, Marker, Reading, Samples
from pulsemeter_tools.model.track import ReadOptions
from tests.support.live_tools import VERSION_1, ramp, save, stored

START = datetime(2026, 1, 2, 3, 4, 5, 6, UTC)
letters, numbers = st.sampled_from("ABCDEFGH"), st.floats(-1e7, 1e7)
values = st.lists(st.integers(0, 2**31 - 1)).map(lambda found: np.array(found, np.int32))
events = st.one_of(
    st.builds(Info, st.text(), st.dictionaries(st.text(), st.text() | st.integers())),
    st.builds(Samples, letters, numbers, st.floats(1, 1e5), st.integers(1, 31), values),
    st.builds(Beat, letters, numbers, st.none() | numbers, st.text()),
    st.builds(Marker, numbers, st.text()),
    st.builds(Gap, st.none() | letters, numbers, st.text()),
    st.builds(Losses, numbers, st.dictionaries(st.text(), st.integers(0, 2**32))),
    st.builds(
        Reading,
        letters,
        numbers,
        st.text(),
        st.text(),
        st.dictionaries(st.text(), st.none() | numbers),
        st.dictionaries(st.text(), st.text()),
    ),
)


@given(st.lists(events, max_size=8), st.booleans())
def test_any_events_come_back_the_same(sent, last):
    found = body.decode(body.encode(body.Body(START, sent, last)))
    assert (found.started, found.last) == (START, last)
    assert list(map(type, found.events)) == list(map(type, sent))
    np.testing.assert_equal(list(map(vars, found.events)), list(map(vars, sent)))


def as_the_manual_says(data):
    """Each event of a sound file, by the description in docs/formats.md and none of our code."""
    while data:
        signature, version, _, size = struct.unpack_from("<4sBII", data)
        assert (signature, version) == (b"\x89PMR", 1)
        assert struct.unpack_from("<I", data, 13 + size) == (zlib.crc32(data[: 13 + size]),)
        line, planes = zlib.decompress(data[13 : 13 + size]).split(b"\n", 1)
        count = len(planes) // 4
        words = [int.from_bytes(planes[i::count], "little") for i in range(count)]
        samples = list(accumulate(-(w + 1) // 2 if w % 2 else w // 2 for w in words))
        for event in json.loads(line)["events"]:
            taken = event.get("count", 0)
            yield event, samples[:taken]
            samples = samples[taken:]
        data = data[17 + size :]


def test_what_is_written_is_what_the_manual_describes(tmp_path):
    found = list(as_the_manual_says(save(tmp_path / "a", ramp(2, "AB")).read_bytes()))
    assert found[0][0] == {"event": "info", "name": "ramp", "settings": {"skew_ns": 2000}}
    on_b = [v for event, samples in found if event.get("channel") == "B" for v in samples]
    assert on_b == list(range(0, 2000, 10))


def test_a_file_of_version_1_stays_readable():
    a, b = recording.read(VERSION_1, ReadOptions())
    described = list(as_the_manual_says(VERSION_1.read_bytes()))
    for track, bpm in ((a, 68), (b, 75)):
        own = [(e, samples) for e, samples in described if e.get("channel") == track.channel]
        samples = [value for _, some in own for value in some]
        assert track.fs_hz == 500
        assert len(track.waveform) > 3900
        assert track.waveform.tolist() == samples[-len(track.waveform) :]
        assert track.beats_s.tolist() == [e["time_s"] for e, _ in own if e["event"] == "beat"]
        assert 60 / np.median(np.diff(track.beats_s)) == pytest.approx(bpm, abs=4)
        assert [marker.note for marker in track.markers] == ["Arm hoch, 5 µl"]
        assert "started 2026-12-21" in track.description
        assert not track.warnings


def sealed(*entries, planes=b""):
    line = json.dumps({"started": START.isoformat(), "more": 1, "events": entries})
    return zlib.compress(line.encode() + b"\n" + planes)


def test_unknown_events_and_keys_are_passed_over():
    marker = {"event": "marker", "time_s": 1, "note": "x", "colour": "red"}
    assert body.decode(sealed({"event": "breath"}, marker)).events == [Marker(1, "x")]


any_json = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=2),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)


@given(events, st.integers(0, 9), any_json)
def test_a_wrong_value_under_a_right_checksum_is_no_crash(tmp_path_factory, event, place, wrong):
    line, _, planes = zlib.decompress(body.encode(body.Body(START, [event]))).partition(b"\n")
    (entry,) = json.loads(line)["events"]
    entry[[*entry][place % len(entry)]] = wrong
    path = tmp_path_factory.mktemp("wrong") / "a"
    path.write_bytes(chunks.seal(0, sealed(entry, planes=planes)))
    try:
        (track,) = recording.read(path, ReadOptions())
    except PulsemeterError:
        return
    assert track.channel.isupper()
    assert np.isfinite(track.beats_s).all()


def test_a_newer_version_is_refused_by_name(tmp_path):
    (tmp_path / "a").write_bytes(chunks.seal(0, b"anything", version=2))
    with pytest.raises(PulsemeterError, match="version 2: update"):
        stored(tmp_path / "a")
