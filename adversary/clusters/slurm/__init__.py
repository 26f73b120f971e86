"""The output of Slurm's commands: `sacct` for jobs, and `sinfo` for nodes."""
