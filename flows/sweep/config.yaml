# An example: copy it, and name the copy with --configfile. Paths count from the folder that Snakemake runs in.
flow: demo/flow.yaml

# Every combination of these is run. A key is any flag of the command that takes one value.
sweep:
  seed: [1, 2]
  density: [0.7, 0.8]
  timing-weight: [1, 3]
  thermal-weight: [1, 5]

# The rest is optional, and shows the defaults.
command: run # or place
out: sweep
by: [] # the measures for `rankplace compare --by`
threads: 2 # for each run
mem_mb: 2000
runtime: 30 # minutes
