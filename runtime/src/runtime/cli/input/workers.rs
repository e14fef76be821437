//! Threads that each read a block, work on it, and pass on whatever output is next in turn. No
//! other thread competes with them, and none gets far ahead, so memory stays flat.

use std::collections::BTreeMap;
use std::io;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::Sink;
use super::blocks::{Block, Blocks};
use crate::runtime::cli::arguments::Arguments;
use crate::runtime::cli::output::Output;

const MAX_JOBS: usize = 256;

/// How many finished blocks may wait for an earlier one, for each thread.
const LEAD: usize = 4;

type Work<'w> = &'w (dyn Fn(Block) -> Output + Sync);

struct Team<'t> {
    /// With the turn of the next one.
    blocks: Mutex<(Blocks, usize)>,
    work: Work<'t>,
    queue: Mutex<Queue<'t>>,
    has_moved: Condvar,
    max_waiting: usize,
}

struct Queue<'t> {
    sink: Sink<'t>,
    turn: usize,
    waiting: BTreeMap<usize, Output>,
    /// Why no more is taken.
    end: Option<io::Result<()>>,
}

pub fn run(
    blocks: Blocks,
    jobs: usize,
    arguments: &Arguments,
    work: Work,
    sink: Sink,
) -> io::Result<()> {
    let jobs = jobs.min(MAX_JOBS);
    let team = Team {
        blocks: Mutex::new((blocks, 0)),
        work,
        queue: Mutex::new(Queue {
            sink,
            turn: 0,
            waiting: BTreeMap::new(),
            end: None,
        }),
        has_moved: Condvar::new(),
        max_waiting: jobs * LEAD,
    };
    // The stack fits the nesting limit.
    let stack = arguments.reader.max_depth.max(128).saturating_mul(32 << 10);
    thread::scope(|scope| {
        (0..jobs).try_for_each(|_| {
            let builder = thread::Builder::new().stack_size(stack);
            builder.spawn_scoped(scope, || team.work()).map(drop)
        })
    })?;
    lock(&team.queue).end.take().unwrap_or(Ok(()))
}

impl Team<'_> {
    fn work(&self) {
        let _guard = EndOnPanic(self);
        let mut buffer = Vec::new();
        while let Some((turn, block)) = self.take(&mut buffer) {
            let output = (self.work)(block);
            let mut queue = lock(&self.queue);
            queue.add(turn, output);
            self.has_moved.notify_all();
            let is_ahead =
                |queue: &mut Queue| queue.end.is_none() && queue.waiting.len() >= self.max_waiting;
            let queue = self.has_moved.wait_while(queue, is_ahead);
            if queue.unwrap_or_else(PoisonError::into_inner).end.is_some() {
                return;
            }
        }
    }

    fn take<'b>(&self, buffer: &'b mut Vec<u8>) -> Option<(usize, Block<'b>)> {
        let (blocks, turn) = &mut *lock(&self.blocks);
        let block = blocks.next(buffer)?;
        *turn += 1;
        Some((*turn - 1, block))
    }
}

impl Queue<'_> {
    fn add(&mut self, turn: usize, output: Output) {
        self.waiting.insert(turn, output);
        while self.end.is_none()
            && let Some(output) = self.waiting.remove(&self.turn)
        {
            self.turn += 1;
            self.end = match (self.sink)(output) {
                Ok(ControlFlow::Continue(())) => None,
                Ok(ControlFlow::Break(())) => Some(Ok(())),
                Err(error) => Some(Err(error)),
            };
        }
    }
}

/// The others would wait for ever for the turn of a thread that has died.
struct EndOnPanic<'g, 't>(&'g Team<'t>);

impl Drop for EndOnPanic<'_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.0.queue).end = Some(Ok(()));
            self.0.has_moved.notify_all();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
