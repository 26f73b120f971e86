import shlex
import sys


def test_a_peer_gets_each_game_and_is_timed(cli, write, tmp_path):
    peer = write("peer.py", f"import sys; open({str(tmp_path / 'asked')!r}, 'a').write(' '.join(sys.argv[1:]))")
    line = ["bench", "--only", "stretch-3-56-41,fractional-2-3-12", "--json", "--peer"]
    stretching, fractional = cli(*line, Whole(f"{shlex.quote(sys.executable)} {peer} {{m}} {{g}} {{t}}")).json["games"]
    assert (tmp_path / "asked").read_text() == "3 41 56"
    assert (stretching["answer"], stretching["peer_outcome"]) == ("not forced", "finished")
    assert (fractional["answer"], fractional["peer_seconds"]) == ("5/3", None)
    assert min(fractional[key] for key in ("seconds", "positions", "peak_megabytes")) > 0


def test_a_slow_peer_is_ended(cli):
    assert "> 0." in cli("bench --only stretch-3-56-41 --peer-seconds 0.2 --peer", Whole("sleep 600")).out


def test_an_unknown_game(refused):
    assert "No benchmark game" in refused("bench --only nothing")


class Whole:
    """One word of a command line, spaces and all."""

    def __init__(self, text):
        self.text = text

    def __str__(self):
        return self.text
