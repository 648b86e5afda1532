//! The Standard Parasitic Exchange Format (IEEE 1481): detailed nets of resistors and capacitors.

mod read;
mod write;

pub use read::read;
pub use write::write;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::rc_tree::{Parasitics, RcNode};
    use crate::design::testing::Builder;
    use crate::design::units::{Femtofarads, Kiloohms};
    use crate::design::{Design, Direction, Id, NetId};
    use crate::formats::source::Source;

    /// The port `p0` drives the cells `u/r[0]` and `c1`.
    fn design() -> Design {
        let mut builder = Builder::new(1, 20);
        let (port, cells) = (builder.port(Direction::Input, None), [2, 2].map(|sites| builder.cell(sites)));
        builder.net([port, builder.pin(cells[0], "A"), builder.pin(cells[1], "B")]);
        let mut design = builder.finish();
        design.netlist.cell_names = Default::default();
        [r"u/r\[0\]$_DFF_", "c1"].iter().for_each(|name| _ = design.netlist.cell_names.add(name));
        design
    }

    fn read_text(text: &str) -> crate::Result<(Parasitics, Vec<String>)> {
        let (wires, warnings) = read(&Source::from_text("test.spef", text), &design())?;
        Ok((wires, warnings.into_iter().map(|warning| warning.message).collect()))
    }

    const EXTRACTED: &str = r#"*SPEF "IEEE 1481-1998" // as an extractor writes it
        *DESIGN "a toy" *DIVIDER . *DELIMITER | *BUS_DELIMITER [ ]
        *T_UNIT 1 NS *C_UNIT 10 FF *R_UNIT 1 OHM *L_UNIT 1 HENRY
        *NAME_MAP *1 n0 *2 u.r\[0\]\$_DFF_
        *PORTS p0 I *C 0 0
        *D_NET *1 1.0 /* with
          a comment */
        *CONN *P p0 I *I *2|A I *C 1 1 *L 0.1 *I c1|B I *D NAND *N *1|1 *C 5 5
        *CAP 1 *1|1 0.1:0.2:0.3 2 c1|B 0.1 3 other|7 *2|A 0.4
        *RES 1 *1|1 p0 100 2 *1|1 c1|B 200 3 *2|A *1|1 300
        *END"#;

    #[test]
    fn an_extracted_net_becomes_a_tree_from_its_driver() {
        let (wires, warnings) = read_text(EXTRACTED).unwrap();
        let node = |parent, pin: Option<usize>, resistance, capacitance| RcNode {
            parent,
            pin: pin.map(Id::new),
            resistance: Kiloohms(resistance),
            capacitance: Femtofarads(capacitance),
        };
        let expected = [
            node(0, Some(0), 0.0, 0.0),
            node(0, None, 0.1, 2.0),
            node(1, Some(2), 0.2, 1.0),
            node(1, Some(1), 0.3, 4.0),
        ];
        assert_eq!((&wires[NetId::new(0)], warnings), (&expected[..], vec![]));
    }

    #[test]
    fn what_is_written_is_read_back() {
        let (wires, mut text) = (read_text(EXTRACTED).unwrap().0, Vec::new());
        write(&design(), &wires, &mut text).unwrap();
        assert_eq!(read_text(&String::from_utf8(text).unwrap()).unwrap(), (wires, vec![]));
    }

    #[test]
    fn faults_are_refused_and_gaps_are_named() {
        for (old, new, line, cause) in
            [("10 FF", "10 MILES", 3, "unit"), ("p0 100", "p0 -1", 10, "negative"), ("*END", "", 11, "ends")]
        {
            let error = read_text(&EXTRACTED.replace(old, new)).unwrap_err();
            assert!(
                error.to_string().contains(cause) && error.line().is_some_and(|it| it.abs_diff(line) <= 1),
                "{error}"
            );
        }
        let warnings = read_text(&EXTRACTED.replace("c1|B", "c9|B")).unwrap().1;
        assert!(warnings[0].contains("c9|B") && warnings[1].contains("c1/B"), "{warnings:?}");
    }
}
