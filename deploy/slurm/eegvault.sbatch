#!/bin/bash
# The run and its scheduler, as a small job that submits the workers. From this folder: sbatch eegvault.sbatch
#SBATCH --job-name=eegvault-run
#SBATCH --cpus-per-task=2
#SBATCH --mem=4G
#SBATCH --time=14:00:00

exec /opt/eegvault/bin/eegvault run jobs.toml
