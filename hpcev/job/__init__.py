"""Job keys, their defaults, a job's tasks, and running each with the analysis that it calls for."""

from hpcev.job.keys import Job
from hpcev.job.load import load_job
from hpcev.job.posing import AnyProblem, pose, read_task
from hpcev.job.problem import Problem
from hpcev.job.tail import TailProblem
from hpcev.job.tasks import Task, list_tasks

__all__ = [
    "AnyProblem",
    "Job",
    "Problem",
    "TailProblem",
    "Task",
    "list_tasks",
    "load_job",
    "pose",
    "read_task",
]
