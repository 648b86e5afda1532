//! The antenna statements of layers and pins.

use crate::Result;
use crate::design::antenna::{Curve, Rule};
use crate::design::technology::MasterPin;
use crate::formats::lexer::Lexer;

/// Follows the statements of one layer or pin, of which those for any oxide but the first are skipped.
#[derive(Default)]
pub struct AntennaReader {
    is_other_oxide: bool,
}

impl AntennaReader {
    /// What follows `ANTENNA` in a keyword that counts.
    fn subject<'k>(&mut self, keyword: &'k str, lexer: &mut Lexer) -> Option<&'k str> {
        if keyword == "ANTENNAMODEL" {
            self.is_other_oxide = !lexer.eat("OXIDE1");
        }
        keyword.strip_prefix("ANTENNA").filter(|&subject| !self.is_other_oxide || subject == "DIFFAREA")
    }

    /// Reads a statement of a layer, short of its `;`, if it is one of these.
    pub fn of_layer(&mut self, keyword: &str, lexer: &mut Lexer, rule: &mut Rule) -> Result<()> {
        let Some(subject) = self.subject(keyword, lexer) else { return Ok(()) };
        let measure = &mut rule.measures[usize::from(subject.contains("SIDE"))];
        let limit = &mut measure.limits[usize::from(subject.starts_with("CUM"))];
        match subject {
            "AREARATIO" | "SIDEAREARATIO" | "CUMAREARATIO" | "CUMSIDEAREARATIO" => {
                limit.without_diffusion = Some(number(lexer)?)
            }
            "DIFFAREARATIO" | "DIFFSIDEAREARATIO" | "CUMDIFFAREARATIO" | "CUMDIFFSIDEAREARATIO" => {
                limit.with_diffusion = curve(lexer)?
            }
            "AREAFACTOR" | "SIDEAREAFACTOR" => measure.factor = Some((number(lexer)?, lexer.eat("DIFFUSEONLY"))),
            "AREADIFFREDUCEPWL" => rule.area_diffusion_reduce = curve(lexer)?,
            "AREAMINUSDIFF" => rule.area_minus_diffusion = number(lexer)?,
            "GATEPLUSDIFF" if lexer.sees_number() => rule.gate_plus_diffusion = number(lexer)?,
            _ => {}
        }
        Ok(())
    }

    /// The same for a pin. Of areas that are given layer by layer, the largest counts.
    pub fn of_pin(&mut self, keyword: &str, lexer: &mut Lexer, pin: &mut MasterPin) -> Result<()> {
        match self.subject(keyword, lexer) {
            Some("GATEAREA") => pin.gate_area = pin.gate_area.max(number(lexer)?),
            Some("DIFFAREA") => pin.diffusion_area = pin.diffusion_area.max(number(lexer)?),
            _ => {}
        }
        Ok(())
    }
}

fn number(lexer: &mut Lexer) -> Result<f32> {
    lexer.number().map(|number| number as f32)
}

/// A constant, or `PWL ( ( area value ) … )`.
fn curve(lexer: &mut Lexer) -> Result<Curve> {
    if lexer.sees_number() {
        return Ok(Curve(vec![[0.0, number(lexer)?]]));
    }
    lexer.eat("PWL");
    lexer.expect_mark(b'(')?;
    let mut points = Vec::new();
    while lexer.eat_mark(b'(') {
        points.push([number(lexer)?, number(lexer)?]);
        lexer.expect_mark(b')')?;
    }
    lexer.expect_mark(b')').map(|()| Curve(points))
}
