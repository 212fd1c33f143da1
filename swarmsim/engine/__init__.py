"""The tick: sensing, neighbors, motion and the judge. Internal, but for Simulation and Result."""
