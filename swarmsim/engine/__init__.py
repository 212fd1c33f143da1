"""The tick: sensing, neighbors, motion and the metrics. Internal, but for Simulation and Result."""
