from threading import Event

from tabbridge.ui.editor.background import Background


def test_work_between_keys_stands_still_for_a_key_and_is_done_before_the_end():
    background, done = Background(), Event()
    background.give_way(600)
    background.submit_between_keys(done.set)
    assert not done.wait(0.05)
    background.finish()
    assert done.is_set()
