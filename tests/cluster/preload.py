"""What a worker or a service takes seconds to load. The rig's fork server loads it once."""

import gc

import hedgeroute.cli
import hedgeroute.cluster.worker
import hedgeroute.service.app  # noqa: F401
from hedgeroute_workers.warm_up import compile_kernels

compile_kernels()
gc.freeze()  # so that a fork's collections neither walk nor copy all this
