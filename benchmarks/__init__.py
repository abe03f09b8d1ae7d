"""Speed, memory and accuracy, measured beside the peers: `python run.py bench`."""
