//! The routing layers and their capacity adjustments, resolved against the technology.

use std::ops::RangeInclusive;

use crate::design::{Axis, Design, Id, IdVec, LayerId, Technology};
use crate::options::{RouteOptions, parse_share};
use crate::route::Params;
use crate::{Error, Result};

/// The layers and their adjustments.
pub fn params(design: &Design, options: &RouteOptions) -> Result<Params> {
    let tech = &design.tech;
    let layers = match &options.layers {
        Some(text) => range(tech, "--layers", text)?,
        // The lowest layer is full of pins, and is used only when there is no other for its direction.
        None => LayerId::new(usize::from(tech.layers.len() > 2))..=LayerId::new(tech.layers.len().saturating_sub(1)),
    };
    let clock_layers = options.clock_layers.as_ref().map(|text| range(tech, "--clock-layers", text)).transpose()?;
    require_both_directions(tech, "--layers", &layers)?;
    clock_layers.iter().try_for_each(|layers| require_both_directions(tech, "--clock-layers", layers))?;

    let mut adjust = IdVec::filled(0.0, tech.layers.len());
    // As in OpenROAD, `*` yields to the adjustment of a named layer.
    let (general, named): (Vec<_>, Vec<_>) = options.layer_adjust.iter().partition(|entry| entry.starts_with("*="));
    for entry in general.into_iter().chain(named) {
        let parsed = entry.split_once('=').and_then(|(name, share)| Some((name, parse_share(share)?)));
        let Some((name, share)) = parsed.filter(|(_, share)| (0.0..=1.0).contains(share)) else {
            let remedy = "give a layer and a share from 0 to 1, such as `metal2=0.5`";
            return Err(Error::new(format!("cannot understand --layer-adjust {entry}"), remedy));
        };
        let chosen = (name != "*").then(|| range(tech, "--layer-adjust", name)).transpose()?;
        let layers = tech.layers.ids().filter(|layer| chosen.as_ref().is_none_or(|chosen| chosen.contains(layer)));
        layers.for_each(|layer| adjust[layer] = share);
    }
    Ok(Params { layers, clock_layers, adjust })
}

/// One layer, or two with a dash between them. Their names may hold dashes too.
fn range(tech: &Technology, flag: &str, text: &str) -> Result<RangeInclusive<LayerId>> {
    let pairs = text.match_indices('-').map(|(dash, _)| (&text[..dash], &text[dash + 1..]));
    let found =
        [(text, text)].into_iter().chain(pairs).find_map(|(lo, hi)| tech.find_layer(lo).zip(tech.find_layer(hi)));
    found.filter(|(lo, hi)| lo <= hi).map(|(lo, hi)| lo..=hi).ok_or_else(|| {
        let names: Vec<&str> = tech.layers.iter().map(|layer| layer.name.as_str()).collect();
        let cause = format!("{flag} names `{text}`, which is no routing layer and no rising range of them");
        Error::new(cause, format!("choose from {}", names.join(", ")))
    })
}

fn require_both_directions(tech: &Technology, flag: &str, range: &RangeInclusive<LayerId>) -> Result<()> {
    let runs = |axis| tech.layers.enumerated().any(|(id, layer)| range.contains(&id) && layer.direction == axis);
    if Axis::BOTH.into_iter().all(runs) {
        return Ok(());
    }
    let remedy = format!("give the technology's LEF, and let {flag} span a horizontal and a vertical layer");
    Err(Error::new("routing needs a layer for each direction", remedy))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::Builder;

    fn resolve(layers: &str, adjust: &[&str]) -> Result<Params> {
        let layer_adjust = adjust.iter().map(|&entry| entry.to_owned()).collect();
        params(
            &Builder::new(2, 10).finish(),
            &RouteOptions { layers: Some(layers.into()), layer_adjust, ..Default::default() },
        )
    }

    #[test]
    fn a_named_layer_wins_over_the_star() {
        let params = resolve("M2-M5", &["M2-M3=50%", "*=0.25", "M6=1"]).unwrap();
        assert_eq!(params.layers, LayerId::new(1)..=LayerId::new(4));
        assert_eq!(*params.adjust, [0.25, 0.5, 0.5, 0.25, 0.25, 1.0]);
    }

    #[test]
    fn unusable_layers_and_shares_are_refused() {
        assert!(["M5-M2", "M2-M9", "M3", ""].iter().all(|layers| resolve(layers, &[]).is_err()));
        assert!(["M2", "M2=1.5", "M2=nan", "M0=0.1"].iter().all(|entry| resolve("M2-M3", &[entry]).is_err()));
    }
}
