"""Speed and memory, as ratios to plain baselines in the same run."""
