//! The layers between the transistors and the cooler, and how each cosine mode of heat passes through them.
//!
//! With insulated sides, a mode of wave number g sees a layer of thickness t and conductivity k as a Π of
//! conductances: kg / sinh(gt) between its faces, and kg · tanh(gt / 2) from each face to ambient. A stack is a
//! ladder of these, which one sweep up and one down solve.

/// A slab of one material, as wide as the die.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Slab {
    /// In metres.
    pub thickness: f64,
    /// In W/(m·K).
    pub conductivity: f64,
    /// It is a die, whose face away from the cooler gives off heat.
    pub is_die: bool,
}

impl Slab {
    /// The conductances of its Π for one wave number, per area: between the faces, and from each to ambient.
    fn conductances(self, wave: f64) -> (f64, f64) {
        if wave == 0.0 {
            return (self.conductivity / self.thickness, 0.0);
        }
        let (scale, depth) = (self.conductivity * wave, wave * self.thickness);
        (scale / depth.sinh(), scale * (depth / 2.0).tanh())
    }
}

/// One or more dies on a cooler. The far face is insulated.
#[derive(Debug, Clone, PartialEq)]
pub struct Stack {
    /// From the cooler outwards.
    pub slabs: Vec<Slab>,
    /// From the first slab into the cooler, in W/(m²·K).
    pub heat_transfer: f64,
    /// From the cooler to ambient, in K/W. The cooler is far wider than the die, so this raises only the mean.
    pub cooler_resistance: f64,
}

impl Stack {
    pub fn die_count(&self) -> usize {
        self.slabs.iter().filter(|slab| slab.is_die).count()
    }

    /// The rise of each die for a unit flux in each, in K·m²/W, as a symmetric matrix by rows. `wave` is in
    /// radians per metre, and the cooler's resistance is left out.
    pub fn resistances(&self, wave: f64) -> Vec<f64> {
        // For the outer face of each slab: its conductance to ambient through all that lies below, and the share of
        // its rise that reaches the slab's inner face.
        let mut faces = Vec::with_capacity(self.slabs.len());
        let mut below = self.heat_transfer;
        for slab in &self.slabs {
            let (through, aside) = slab.conductances(wave);
            let share = through / (through + aside + below);
            below = aside + (aside + below) * share;
            faces.push((below, share));
        }

        let count = self.die_count();
        let mut matrix = vec![0.0; count * count];
        let (mut source, mut above) = (count, 0.0);
        for (index, slab) in self.slabs.iter().enumerate().rev() {
            if slab.is_die {
                source -= 1;
                let (mut rise, mut die) = (1.0 / (faces[index].0 + above), source + 1);
                for (lower, (_, share)) in self.slabs[..=index].iter().zip(&faces).rev() {
                    if lower.is_die {
                        die -= 1;
                        (matrix[source * count + die], matrix[die * count + source]) = (rise, rise);
                    }
                    rise *= share;
                }
            }
            let (through, aside) = slab.conductances(wave);
            above = aside + (aside + above) * through / (through + aside + above);
        }
        matrix
    }
}
