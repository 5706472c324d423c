"""Events with their unimportant fields filled in."""

from mmi.events.kinds import MessageShown, VerdictGiven


def message(task_id, kind="first", isi_s=10, t=0):
    return MessageShown(t=t, task_id=task_id, robot="a", task="send", kind=kind, isi_s=isi_s)


def scored(score, task_id=1):
    return VerdictGiven(task_id=task_id, detected=None if score is None else score > 0, score=score)
