"""Workbooks, EDF and .npz: what holds for all three, and how each is chosen from."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyedflib import highlevel

from pulsemeter_tools import PulsemeterError, ReadOptions, read
from tests.support import records
from tests.support.records import write

RR = records.intervals_ms(20)
WAVE = records.waveform(10).round()


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["Seated, eyes closed"])
    for title, factor in (("Rest", 1), ("Walk", 0.5)):
        sheet = book.create_sheet(title)
        for row in (["Study 7"], [], ["Time", "RR [ms]"]):
            sheet.append(row)
        for end_ms, ms in zip(RR.cumsum() * factor, RR * factor, strict=True):
            sheet.append([datetime(2024, 1, 1) + timedelta(milliseconds=end_ms), ms])
    book.save(path)


def edf(path, labels=("ECG", "Pulse", "Pleth")):
    headers = highlevel.make_signal_headers(
        labels, sample_frequency=100, physical_min=-32768, physical_max=32767
    )
    highlevel.write_edf(str(path), [0 * WAVE] * (len(labels) - 1) + [WAVE], headers)


def npz(path):
    np.savez_compressed(path, ppg=WAVE, fs=100)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("containers")
    paths = {
        make: folder / f"a.{end}" for make, end in ((workbook, "xlsx"), (edf, "edf"), (npz, "npz"))
    }
    for make, path in paths.items():
        make(path)
    return paths


def test_a_workbook_gives_its_first_sheet_of_data_and_names_the_others(samples):
    (track,) = read(samples[workbook])
    assert 1000 * np.diff(track.beats_s) == pytest.approx(RR)
    assert "'Walk' give --sheet" in track.warnings[0]
    (track,) = read(samples[workbook], ReadOptions(sheet="walk"))
    assert 1000 * np.diff(track.beats_s) == pytest.approx(RR / 2)


@pytest.mark.parametrize("make", [edf, npz])
def test_waveforms_are_known_by_content_not_by_name(samples, tmp_path, make):
    (track,) = read(write(tmp_path, samples[make].read_bytes()))
    assert track.fs_hz == 100
    np.testing.assert_array_equal(track.waveform, WAVE)


def test_an_edf_file_with_no_known_label_asks_for_one(tmp_path):
    edf(tmp_path / "a.edf", ("EEG", "Finger"))
    with pytest.raises(PulsemeterError, match=r"--column.*EEG, Finger"):
        read(tmp_path / "a.edf")
    (track,) = read(tmp_path / "a.edf", ReadOptions(columns=("finger",)))
    np.testing.assert_array_equal(track.waveform, WAVE)


@pytest.mark.parametrize("make", [workbook, edf, npz])
@given(share=st.floats(0.02, 0.98))
def test_a_cut_file_is_refused(samples, make, share):
    whole = samples[make].read_bytes()
    cut = write(samples[make].parent, whole[: round(share * len(whole))])
    with pytest.raises(PulsemeterError, match="cut short"):
        read(cut)
