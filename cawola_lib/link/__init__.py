"""The paper, block by block: plain functions on arrays. `frame.run_frame` joins them up."""
