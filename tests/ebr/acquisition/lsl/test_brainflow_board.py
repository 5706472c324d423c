import json
import sys
from dataclasses import asdict

import pytest

from brainpace_common.errors import InputError
from ebr.acquisition.brainflow.board import Board, input_params_of, parse_board
from ebr.acquisition.devices.brainflow_boards import board_ids, board_shim


@pytest.mark.parametrize(
    ("text", "name", "board_id"),
    [
        ("brainflow:synthetic", "synthetic", -1),
        ("brainflow:Cyton-Daisy#serial_port=COM3", "cyton-daisy", 2),
        ("brainflow:CYTON_BOARD#Serial-Port=COM3", "cyton", 0),
        ("brainflow:unicorn", "unicorn", 8),
        ("brainflow:muse-2", "muse-2", 38),
    ],
)
def test_boards_are_named_in_any_spelling(text, name, board_id):
    assert parse_board(text).name == name
    assert board_ids()[name] == board_id


def test_options_survive_json_and_reach_brainflow_with_their_types():
    board = parse_board("brainflow:ganglion#serial_port=COM3#timeout=20#ip_address=127.0.0.1#other_info=fw:3")
    assert Board(**json.loads(json.dumps(asdict(board)))) == board
    params = input_params_of(board)
    assert (params.serial_port, params.timeout, params.other_info) == ("COM3", 20, "fw:3")


def test_playback_file_is_found_from_any_folder_and_may_have_a_hash_in_its_name(tmp_path, monkeypatch):
    (tmp_path / "take #2.csv").write_text("\t".join(["0"] * 24) + "\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    params = input_params_of(parse_board("brainflow:playback#file=take #2.csv#master_board=Cyton"))
    assert params.file == str((tmp_path / "take #2.csv").resolve())
    assert params.master_board == 0
    with pytest.raises(InputError, match="24 columns, but BrainFlow writes 32 for cyton-daisy"):
        parse_board("brainflow:playback#file=take #2.csv#master_board=cyton-daisy")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "there are .*cyton, cyton-daisy"),
        ("cytn", "did you mean cyton"),
        ("cyton", "needs its serial port"),
        ("muse-2-bled", "needs its serial port"),
        ("cyton#serialport=COM3", "did you mean serial_port"),
        ("cyton#serial_port", "has no value"),
        ("cyton#serial_port=COM3#serial_port=COM4", "given twice"),
        ("muse-2#timeout=soon", "whole number"),
        ("playback", "needs a file and the board"),
        ("playback#file=absent.csv#master_board=cyton", "no such file"),
        ("synthetic#master_board=cyton", "only for brainflow:playback"),
        ("callibri-ecg", "no EEG channel"),
        ("streaming", "over the network"),
        ("cyton-wifi#ip_address=127.0.0.1", "over the network"),
        ("crown", "over the network"),
        ("synthetic#ip_address=192.0.2.1", "on this machine"),
    ],
)
def test_bad_source_is_refused_with_its_remedy(text, message):
    with pytest.raises(InputError, match=message):
        parse_board(f"brainflow:{text}")


def test_missing_extra_is_named(monkeypatch):
    board_shim.cache_clear()
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    with pytest.raises(InputError, match=r"\.\[brainflow\]"):
        parse_board("brainflow:synthetic")
