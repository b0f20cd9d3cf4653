use std::ops::AddAssign;
use std::time::{Duration, Instant};

use sump_core::os::thread_cpu_time;

/// A stretch of one thread's time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Elapsed {
    pub wall: Duration,
    pub cpu: Duration,
}

impl Elapsed {
    /// Work too short to be worth a system call for its processor time.
    pub fn busy(wall: Duration) -> Self {
        Elapsed { wall, cpu: wall }
    }
}

impl AddAssign for Elapsed {
    fn add_assign(&mut self, other: Self) {
        self.wall += other.wall;
        self.cpu += other.cpu;
    }
}

pub(crate) struct Stopwatch {
    wall: Instant,
    cpu: Option<Duration>,
}

impl Stopwatch {
    /// For work that `is_brief`, the wall time stands for the processor's.
    pub fn start(is_brief: bool) -> Self {
        Stopwatch { wall: Instant::now(), cpu: if is_brief { None } else { thread_cpu_time() } }
    }

    pub fn stop(self) -> Elapsed {
        let cpu = self.cpu.and_then(|start| Some(thread_cpu_time()?.saturating_sub(start)));
        let wall = self.wall.elapsed();
        Elapsed { wall, cpu: cpu.map_or(wall, |cpu| cpu.min(wall)) }
    }
}
