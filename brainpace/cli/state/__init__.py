"""state: the readers of task load, workload, movement and expertise."""

from typer import Typer

from brainpace.cli.state import expertise, movement, task_load, workload

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Read the operator's state from the EEG.")
app.add_typer(task_load.app, name="task-load")
app.add_typer(workload.app, name="workload")
app.add_typer(movement.app, name="movement")
app.add_typer(expertise.app, name="expertise")
