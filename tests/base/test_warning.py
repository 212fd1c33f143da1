from swarmsim.base.warning import collecting, warn


def test_printed_once_and_collected_again(capsys):
    warn("one")
    with collecting() as messages:
        warn("one")
        warn("two")
        warn("two")
    assert messages == ["one", "two"]
    assert capsys.readouterr().err == "Warning: one\nWarning: two\n"


def test_quiet_collecting_leaves_the_printing_to_its_caller(capsys):
    with collecting(quiet=True) as outer, collecting() as inner:
        warn("one")
    assert outer == inner == ["one"] and capsys.readouterr().err == ""
    warn("one")
    assert capsys.readouterr().err == "Warning: one\n"
