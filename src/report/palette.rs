//! The colour ramps of the pictures and the page. Lightness rises along each, so they need no colour vision.

pub type Colour = [u8; 3];

/// Colours at even steps from the lowest value to the highest.
pub type Ramp = [Colour; 6];

/// For cells, which must stand out from the dark die even at the low end.
pub const CELLS: Ramp = [[72, 62, 148], [52, 106, 170], [34, 148, 160], [58, 184, 128], [150, 214, 80], [253, 231, 64]];
/// For maps, where little should fade into the background.
pub const MAPS: Ramp = [[18, 14, 48], [80, 22, 112], [156, 46, 104], [222, 84, 62], [250, 164, 32], [252, 246, 176]];

/// The colour at a share of the way from 0 to 1.
pub fn shade(ramp: &Ramp, share: f32) -> Colour {
    let at = share.clamp(0.0, 1.0) * (ramp.len() - 1) as f32;
    let below = (at as usize).min(ramp.len() - 2);
    blend(ramp[below], ramp[below + 1], at - below as f32)
}

pub fn blend(from: Colour, to: Colour, share: f32) -> Colour {
    [0, 1, 2].map(|at| (f32::from(from[at]) * (1.0 - share) + f32::from(to[at]) * share).round() as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The weights of linear red, green and blue in the luminance that normal, red-blind, green-blind and blue-blind
    /// eyes see, roughly.
    const EYES: [[f32; 3]; 4] = [[0.21, 0.72, 0.07], [0.11, 0.78, 0.11], [0.28, 0.68, 0.04], [0.21, 0.70, 0.09]];

    #[test]
    fn every_ramp_gets_lighter_for_every_eye() {
        for (ramp, eye) in [CELLS, MAPS].iter().flat_map(|ramp| EYES.map(|eye| (ramp, eye))) {
            let light = |colour: Colour| (0..3).map(|at| eye[at] * (f32::from(colour[at]) / 255.0).powf(2.2)).sum();
            let lights: Vec<f32> = (0..=20).map(|step| light(shade(ramp, step as f32 / 20.0))).collect();
            assert!(lights.is_sorted_by(|a, b| a < b), "{lights:?}");
        }
    }
}
