//! Seed sets, in which a vertex may be a seed only by chance.

use super::Event;
use crate::graph::Vertex;
use crate::{Error, Result};

/// Each seed with its chance, by vertex. No chance is zero.
#[derive(Debug, Clone, PartialEq)]
pub struct Seeds(Vec<(Vertex, f64)>);

impl Seeds {
    /// Drops chances of 0. Fails on a repeated or unknown vertex, or a chance outside 0 to 1.
    pub fn new(chances: impl IntoIterator<Item = (u32, f64)>, vertex_count: usize) -> Result<Self> {
        let chances = chances.into_iter().filter(|&(_, chance)| chance != 0.0);
        let mut seeds: Vec<_> = chances.map(|(v, chance)| (Vertex(v), chance)).collect();
        seeds.sort_by_key(|&(v, _)| v);
        let valid = |&(v, q): &(Vertex, f64)| v.index() < vertex_count && q > 0.0 && q <= 1.0;
        if !seeds.iter().all(valid) || seeds.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::Input("seeds must be distinct vertices with chances".into()));
        }
        Ok(Self(seeds))
    }

    /// One certain seed.
    pub fn one(index: usize) -> Self {
        Self(vec![(Vertex(index as u32), 1.0)])
    }

    /// These, with some `more` that are certain.
    #[must_use]
    pub fn with(&self, more: &[Vertex]) -> Self {
        let mut seeds = Vec::from_iter(more.iter().map(|&v| (v, 1.0)).chain(self.chances()));
        seeds.sort_by_key(|&(v, _)| v);
        seeds.dedup_by_key(|&mut (v, _)| v);
        Self(seeds)
    }

    /// The chance that `v` is a seed.
    pub fn chance(&self, v: Vertex) -> f64 {
        self.0.binary_search_by_key(&v, |&(seed, _)| seed).map_or(0.0, |at| self.0[at].1)
    }

    /// Each seed with its chance, ascending.
    pub fn chances(&self) -> impl Iterator<Item = (Vertex, f64)> {
        self.0.iter().copied()
    }

    /// The vertices that may be seeds, ascending.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + Clone {
        self.0.iter().map(|&(v, _)| v)
    }

    /// Which seeds are certain, and which are not.
    pub fn pattern(&self) -> SeedPattern {
        let (certain, variable) = self.vertices().partition(|&v| self.chance(v) == 1.0);
        SeedPattern { certain, variable }
    }
}

/// What structure depends on: which vertices are always seeds and which may be. Both lists ascend.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SeedPattern {
    /// Always seeds.
    pub certain: Vec<Vertex>,
    /// Seeds or not, as a query says.
    pub variable: Vec<Vertex>,
}

impl SeedPattern {
    /// The pattern that leaves every vertex free.
    pub fn any(vertex_count: usize) -> Self {
        Self { certain: Vec::new(), variable: (0..vertex_count as u32).map(Vertex).collect() }
    }

    /// Whether `v` is a seed, where that is decided.
    pub fn value(&self, v: Vertex) -> Option<bool> {
        self.variable.binary_search(&v).is_err().then(|| self.certain.binary_search(&v).is_ok())
    }

    /// The certain seeds, and then the variable ones.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + Clone {
        self.certain.iter().chain(&self.variable).copied()
    }

    /// Its stored form: each list after its length.
    pub fn words(&self) -> impl Iterator<Item = u32> {
        let lists = [&self.certain, &self.variable].into_iter();
        lists.flat_map(|list| [list.len() as u32].into_iter().chain(list.iter().map(|v| v.0)))
    }

    /// Fails unless `narrower` only decides some of what this pattern leaves free.
    pub fn check_covers(&self, narrower: &Self) -> Result<()> {
        let agrees = |v| self.value(v).is_none_or(|value| narrower.value(v) == Some(value));
        if self.certain.iter().copied().chain(narrower.vertices()).all(agrees) {
            return Ok(());
        }
        Err(Error::Input("this was built for other seeds; build it again without seeds".into()))
    }
}

/// The seed sets that a structure answers for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Scope {
    /// Those that fit the pattern.
    Seeds(SeedPattern),
    /// Any, as a union of single seeds: the structure holds every pair of a source and a target.
    Pairs,
    /// The source of one event, of which nothing else will be asked.
    Event(Event),
}

impl Scope {
    /// Its seeds, unless it is for all pairs.
    pub fn pattern(&self) -> Option<SeedPattern> {
        match self {
            Self::Seeds(pattern) => Some(pattern.clone()),
            Self::Pairs => None,
            Self::Event(event) => Some(event.pattern()),
        }
    }
}
