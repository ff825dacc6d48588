"""A job's keys and their checks, its tasks, and the identity of each."""

from hpcev.job.keys import Job
from hpcev.job.load import load_job
from hpcev.job.tasks import Task, list_tasks

__all__ = ["Job", "Task", "list_tasks", "load_job"]
