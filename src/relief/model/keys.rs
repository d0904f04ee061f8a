//! Names a second-stage column by what it means, so that a solution outlives the model it came from.

/// All indices but the commodity's are nodes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Key {
    Serves {
        hub: usize,
        node: usize,
    },
    Lends {
        lender: usize,
        hub: usize,
        node: usize,
    },
    /// Under the limit by warehouse: the lender is one of this warehouse's.
    Partners {
        lender: usize,
        hub: usize,
    },
    Direct {
        hub: usize,
        node: usize,
        commodity: usize,
    },
    Lateral {
        lender: usize,
        hub: usize,
        node: usize,
        commodity: usize,
    },
    Short {
        node: usize,
        commodity: usize,
    },
    /// Under fairness: the shortage within the first share. `Short` is then only the rest.
    ShortOfShare {
        node: usize,
        commodity: usize,
    },
    Surplus {
        hub: usize,
        commodity: usize,
    },
}

impl Key {
    /// The reader's limits keep nodes below 2^16 and commodities below 2^12.
    pub fn pack(self) -> u64 {
        let [kind, lender, hub, node, commodity] = match self {
            Self::Serves { hub, node } => [1, 0, hub, node, 0],
            Self::Lends { lender, hub, node } => [2, lender, hub, node, 0],
            Self::Partners { lender, hub } => [3, lender, hub, 0, 0],
            Self::Direct { hub, node, commodity } => [4, 0, hub, node, commodity],
            Self::Lateral { lender, hub, node, commodity } => [5, lender, hub, node, commodity],
            Self::Short { node, commodity } => [6, 0, 0, node, commodity],
            Self::Surplus { hub, commodity } => [7, 0, hub, 0, commodity],
            Self::ShortOfShare { node, commodity } => [8, 0, 0, node, commodity],
        }
        .map(|part| part as u64);
        kind << 60 | commodity << 48 | lender << 32 | hub << 16 | node
    }

    pub fn unpack(key: u64) -> Option<Self> {
        let [lender, hub, node] = [32, 16, 0].map(|shift| (key >> shift & 0xffff) as usize);
        let commodity = (key >> 48 & 0xfff) as usize;
        Some(match key >> 60 {
            1 => Self::Serves { hub, node },
            2 => Self::Lends { lender, hub, node },
            3 => Self::Partners { lender, hub },
            4 => Self::Direct { hub, node, commodity },
            5 => Self::Lateral { lender, hub, node, commodity },
            6 => Self::Short { node, commodity },
            7 => Self::Surplus { hub, commodity },
            8 => Self::ShortOfShare { node, commodity },
            _ => return None,
        })
    }
}

/// One way for stock to reach a node: from its warehouse, or from a lender through it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Route {
    pub node: usize,
    pub hub: usize,
    pub lender: Option<usize>,
}

impl Route {
    pub fn source(self) -> usize {
        self.lender.unwrap_or(self.hub)
    }

    /// In the order in which stock passes them.
    pub fn nodes(self) -> impl Iterator<Item = usize> {
        self.lender.into_iter().chain([self.hub, self.node])
    }

    /// The binary that opens this route.
    pub fn switch(self) -> Key {
        let Self { node, hub, lender } = self;
        lender.map_or(Key::Serves { hub, node }, |lender| Key::Lends { lender, hub, node })
    }

    pub fn flow(self, commodity: usize) -> Key {
        let Self { node, hub, lender } = self;
        lender.map_or(Key::Direct { hub, node, commodity }, |lender| Key::Lateral { lender, hub, node, commodity })
    }

    /// The routes that a recourse opens.
    pub fn opened_by(recourse: &[(u64, f64)]) -> impl Iterator<Item = Self> {
        recourse.iter().filter(|entry| entry.1 > 0.5).filter_map(|entry| match Key::unpack(entry.0)? {
            Key::Serves { hub, node } => Some(Self { node, hub, lender: None }),
            Key::Lends { lender, hub, node } => Some(Self { node, hub, lender: Some(lender) }),
            _ => None,
        })
    }
}
