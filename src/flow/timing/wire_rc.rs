//! The resistance and capacitance of wire in each corner: one figure for estimates, and one for each layer.

use crate::design::library::LayerRc;
use crate::design::units::{Femtofarads, Kiloohms, WireRc};
use crate::design::{IdVec, LayerId, Technology};
use crate::error::Warning;
use crate::options::{TimingOptions, WireFigures};
use crate::{Error, Result};

/// A micron of signal wire has about this capacitance in every technology, since its spacing shrinks with its height.
const USUAL_WIRE_LOAD: Femtofarads = Femtofarads(0.17);

/// The wires of one corner.
#[derive(Clone)]
pub struct Wires {
    pub estimated: WireRc,
    pub layers: IdVec<LayerId, LayerRc>,
}

impl Wires {
    /// Those of the corners that have no figures of their own.
    ///
    /// A LEF's capacitances leave out the neighbours of a wire, so its layers count only in proportion to each other:
    /// they are scaled until those that carry most signal wire have the figures for estimates.
    pub fn new(options: &TimingOptions, tech: &Technology) -> Result<(Self, Vec<Warning>)> {
        let mut layers: IdVec<LayerId, LayerRc> =
            tech.layers.iter().map(|layer| LayerRc { wire: layer.rc, via: layer.via_resistance }).collect();
        let of_lef = typical(&layers);
        let stated = options.layer_rc.iter().map(|figures| {
            let layer = tech.layers.ids().find(|&id| tech.layers[id].name == figures.name).ok_or_else(|| {
                let cause = format!("--layer-rc names `{}`, which is no routing layer", figures.name);
                Error::new(cause, "spell it as the LEF does")
            })?;
            let via = figures.via_ohm.map_or(layers[layer].via, |ohms| Kiloohms((ohms / 1e3) as f32));
            Ok((layer, LayerRc { wire: per_micron(figures), via }))
        });
        let stated: Vec<_> = stated.collect::<Result<_>>()?;
        stated.iter().for_each(|&(layer, rc)| layers[layer] = rc);

        let [typical_resistance, typical_load] = typical(&layers);
        let resistance = options.wire_ohm_per_um.map(|ohms| (ohms / 1e3) as f32).or(typical_resistance);
        let load = options.wire_ff_per_um.map(|load| load as f32).or(typical_load);
        let estimated = WireRc {
            resistance: Kiloohms(resistance.unwrap_or(0.0)),
            capacitance: load.map_or(USUAL_WIRE_LOAD, Femtofarads),
        };
        layers.iter_mut().for_each(|layer| layer.wire = scaled(layer.wire, of_lef, estimated));
        stated.iter().for_each(|&(layer, rc)| layers[layer] = rc);

        let usual = USUAL_WIRE_LOAD.0;
        let warnings = [
            (resistance, "resistance, so it counts as 0; set --wire-ohm-per-um".to_owned()),
            (load, format!("capacitance, so it counts as {usual} fF/um; set --wire-ff-per-um")),
        ];
        let missing = warnings.into_iter().filter(|(figure, _)| figure.is_none());
        let warnings = missing.map(|(_, what)| Warning::new(format!("the LEF gives no wire {what}")));
        Ok((Self { estimated, layers }, warnings.collect()))
    }

    /// Those of a corner with other figures for estimates. Its layers change in proportion.
    pub fn with(&self, figures: &WireFigures) -> Self {
        let (estimated, WireRc { resistance, capacitance }) = (per_micron(figures), self.estimated);
        let before = [resistance.0, capacitance.0].map(|figure| (figure > 0.0).then_some(figure));
        let layer = |layer: &LayerRc| LayerRc { wire: scaled(layer.wire, before, estimated), ..*layer };
        Self { estimated, layers: self.layers.iter().map(layer).collect() }
    }
}

fn per_micron(figures: &WireFigures) -> WireRc {
    WireRc {
        resistance: Kiloohms((figures.ohm_per_um / 1e3) as f32),
        capacitance: Femtofarads(figures.ff_per_um as f32),
    }
}

/// The mean resistance and capacitance of the two layers above the lowest, which carry most signal wire.
fn typical(layers: &[LayerRc]) -> [Option<f32>; 2] {
    let mean = |figure: fn(WireRc) -> f32| {
        let layers = layers.iter().skip(usize::from(layers.len() > 2)).take(2);
        let known: Vec<f32> = layers.map(|layer| figure(layer.wire)).filter(|&value| value > 0.0).collect();
        (!known.is_empty()).then(|| known.iter().sum::<f32>() / known.len() as f32)
    };
    [mean(|rc| rc.resistance.0), mean(|rc| rc.capacitance.0)]
}

/// A layer's figures when the typical ones change. One that is unknown becomes typical.
fn scaled(layer: WireRc, before: [Option<f32>; 2], after: WireRc) -> WireRc {
    let share = |own: f32, typical: Option<f32>| typical.filter(|_| own > 0.0).map_or(1.0, |typical| own / typical);
    WireRc {
        resistance: after.resistance * share(layer.resistance.0, before[0]),
        capacitance: after.capacitance * share(layer.capacitance.0, before[1]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Id;
    use crate::design::testing::Builder;

    #[test]
    fn layers_keep_their_proportions_unless_they_are_stated() {
        let mut tech = Builder::new(2, 10).finish().tech;
        for (layer, ohms) in tech.layers.iter_mut().zip([8.0, 4.0, 4.0, 1.0, 0.0, 1.0]) {
            layer.rc = WireRc { resistance: Kiloohms(ohms / 1e3), capacitance: Femtofarads(0.0) };
        }
        let layer_rc = vec![format!("{}=3,0.5,7", tech.layers[LayerId::new(0)].name).parse().unwrap()];
        let options = TimingOptions { wire_ohm_per_um: Some(8.0), layer_rc, ..TimingOptions::default() };
        let (wires, warnings) = Wires::new(&options, &tech).unwrap();
        let ohms =
            |wires: &Wires| [0, 1, 3, 4].map(|id| (wires.layers[LayerId::new(id)].wire.resistance.0 * 1e3).round());
        assert_eq!((ohms(&wires), warnings.len()), ([3.0, 8.0, 2.0, 8.0], 1));
        assert_eq!(wires.layers[LayerId::new(0)].via, Kiloohms(0.007));
        assert_eq!(ohms(&wires.with(&"hot=16,0.2".parse().unwrap())), [6.0, 16.0, 4.0, 16.0]);
    }
}
