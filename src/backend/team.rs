//! Several devices as one backend. They take batches in turn, each of the size that suits it.

use super::{Answer, Backend, Batch, Device};
use crate::error::Result;

pub struct Team {
    members: Vec<Box<dyn Backend>>,
    next_to_start: usize,
    next_to_finish: usize,
}

impl Team {
    pub fn new(members: Vec<Box<dyn Backend>>) -> Self {
        Self {
            members,
            next_to_start: 0,
            next_to_finish: 0,
        }
    }

    fn take_turn<'a>(members: &'a mut [Box<dyn Backend>], next: &mut usize) -> &'a mut dyn Backend {
        let turn = std::mem::replace(next, (*next + 1) % members.len());
        members[turn].as_mut()
    }
}

impl Backend for Team {
    fn device(&self) -> Device {
        let names: Vec<_> = self
            .members
            .iter()
            .map(|member| member.device().name)
            .collect();
        Device {
            name: names.join(" or "),
            ..self.members[0].device()
        }
    }

    fn batch_size(&self) -> u64 {
        self.members[self.next_to_start].batch_size()
    }

    fn depth(&self) -> usize {
        self.members.iter().map(|member| member.depth()).sum()
    }

    fn works_ahead(&self) -> bool {
        self.members.iter().any(|member| member.works_ahead())
    }

    fn start(&mut self, batch: &Batch) -> Result<()> {
        Self::take_turn(&mut self.members, &mut self.next_to_start).start(batch)
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        Self::take_turn(&mut self.members, &mut self.next_to_finish).finish(batch)
    }
}
