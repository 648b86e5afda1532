//! Nets and pins as the file states them. They wait for its end, when it is known which of them are supplies.

use super::entries::Batch;
use super::template::PortText;
use crate::design::ids::RuleId;
use crate::design::supply::Cuts;
use crate::design::technology::Usage;
use crate::design::{Direction, Shape, Terminal};
use crate::formats::lexer::Span;

/// A pin of the design as the file gives it, be it for a signal or a supply.
#[derive(Default)]
pub struct StatedPort<'a> {
    pub net: &'a str,
    pub direction: Option<Direction>,
    pub usage: Usage,
    pub text: PortText,
}

/// Some consecutive nets as the file gives them. Their ports are numbered as stated, supplies included.
#[derive(Default)]
pub struct NetBatch<'a> {
    pub nets: Vec<StatedNet<'a>>,
    pub terminals: Vec<Terminal>,
    /// `(pattern of components, pin)`
    pub wildcards: Vec<(&'a str, &'a str)>,
}

pub struct StatedNet<'a> {
    pub name: &'a str,
    pub usage: Option<Usage>,
    pub rule: Option<RuleId>,
    /// From the end of its name to the end of its last connection.
    pub connections: Span,
    /// From its `-` through its `;`.
    pub whole: Span,
    /// Where its terminals and its wildcards end in the batch.
    pub ends: [u32; 2],
    pub wiring: Option<Box<NetWiring>>,
}

#[derive(Default)]
pub struct NetWiring {
    pub routed: Wiring,
    /// `FIXED`, `COVER`, and all that is special.
    pub fixed: Wiring,
}

/// Some metal of a net, and the clauses that state it.
#[derive(Default)]
pub struct Wiring {
    pub wires: Vec<Shape>,
    /// Vias and loose shapes.
    pub patches: Vec<Shape>,
    pub cuts: Vec<Cuts>,
    pub clauses: Vec<Span>,
}

/// One net of a batch, with its share of each list.
#[derive(Clone, Copy)]
pub struct Entry<'b> {
    pub net: &'b StatedNet<'b>,
    pub terminals: &'b [Terminal],
    pub wildcards: &'b [(&'b str, &'b str)],
}

impl Batch for NetBatch<'_> {
    fn append(&mut self, mut later: Self) {
        // A whole section need not be copied.
        if self.nets.is_empty() {
            *self = later;
            return;
        }
        let starts = [self.terminals.len(), self.wildcards.len()].map(|start| start as u32);
        later.nets.iter_mut().for_each(|net| net.ends = [0, 1].map(|list| starts[list] + net.ends[list]));
        self.nets.append(&mut later.nets);
        self.terminals.append(&mut later.terminals);
        self.wildcards.append(&mut later.wildcards);
    }
}

impl NetBatch<'_> {
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.nets.iter().scan([0; 2], |starts, net| {
            let [terminals, wildcards] = [0, 1].map(|list| starts[list] as usize..net.ends[list] as usize);
            *starts = net.ends;
            Some(Entry { net, terminals: &self.terminals[terminals], wildcards: &self.wildcards[wildcards] })
        })
    }
}
