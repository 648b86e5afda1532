//! What the LEF and Liberty files of a process leave unsaid, as defaults for the other options.
//!
//! The figures are those of the platforms of OpenROAD-flow-scripts, and for SAED32 of public projects that use that kit.

use super::all::Options;
use super::input::Platform;
use super::timing::WireFigures;

/// Each is the value of the flag of that name, and a list has blanks between its entries.
#[derive(Default)]
struct Settings {
    layers: &'static str,
    clock_layers: &'static str,
    layer_adjust: &'static str,
    /// Ohms and femtofarads of a micron of estimated wire.
    wire: Option<[f64; 2]>,
    layer_rc: &'static str,
    tracks: &'static str,
    port_layers: &'static str,
    tap: Option<(&'static str, f64)>,
    endcap: &'static str,
    filler: &'static str,
    diode: &'static str,
    dont_use: &'static str,
    macro_halo: Option<f64>,
    /// A little more than a pair of the lowest vertical power straps needs.
    macro_channel: Option<f64>,
}

impl Platform {
    fn settings(self) -> Settings {
        match self {
            Self::Nangate45 => Settings {
                layers: "metal2-metal10",
                clock_layers: "metal4-metal10",
                layer_adjust: "metal2-metal3=0.5 metal4-metal10=0.25",
                wire: Some([3.571, 0.104]),
                layer_rc: "metal1=5.429,0.0742 metal2=3.572,0.0834 metal3=3.571,0.104 metal4=1.5,0.1192 metal5=1.5,0.1093 \
                    metal6=1.5,0.1142 metal7=0.1875,0.1175 metal8=0.1875,0.0945 metal9=0.0375,0.1061 metal10=0.0375,0.7371",
                tracks: "metal1=0.095,0.19,0.07,0.14 metal2=0.095,0.19,0.07,0.14 metal3=0.095,0.19,0.07,0.14 \
                    metal4=0.095,0.28,0.07,0.28 metal5=0.095,0.28,0.07,0.28 metal6=0.095,0.28,0.07,0.28 \
                    metal7=0.095,0.8,0.07,0.8 metal8=0.095,0.8,0.07,0.8 metal9=0.095,1.6,0.07,1.6 metal10=0.095,1.6,0.07,1.6",
                port_layers: "metal5 metal6",
                tap: Some(("TAPCELL_X1", 120.0)),
                endcap: "TAPCELL_X1",
                filler: "FILLCELL_X*",
                diode: "ANTENNA_X1",
                dont_use: "TAPCELL_X1 FILLCELL_X1 AOI211_X1 OAI211_X1",
                macro_halo: Some(2.0),
                macro_channel: Some(14.0),
            },
            Self::Sky130hd => Settings {
                layers: "met1-met5",
                clock_layers: "met3-met5",
                layer_adjust: "*=0.2",
                wire: Some([1.206, 0.1724]),
                layer_rc: "li1=71.76,0.1499,9.249 met1=1.206,0.1724,4.5 met2=1.221,0.1362,3.369 met3=0.1663,0.215,0.3766 \
                    met4=0.1681,0.1481,0.0058 met5=0.01836,0.1541",
                tracks: "li1=0.23,0.46,0.17,0.34 met1=0.17,0.34,0.17,0.34 met2=0.23,0.46,0.23,0.46 \
                    met3=0.34,0.68,0.34,0.68 met4=0.46,0.92,0.46,0.92 met5=1.7,3.4,1.7,3.4",
                port_layers: "met3 met2",
                tap: Some(("sky130_fd_sc_hd__tapvpwrvgnd_1", 14.0)),
                filler: "sky130_fd_sc_hd__fill_*",
                diode: "sky130_fd_sc_hd__diode_2",
                dont_use: "sky130_fd_sc_hd__probe* sky130_fd_sc_hd__lpflow_*",
                macro_halo: Some(10.0),
                macro_channel: Some(30.0),
                ..Settings::default()
            },
            Self::Asap7 => Settings {
                layers: "M2-M7",
                clock_layers: "M4-M7",
                layer_adjust: "*=0.25",
                wire: Some([26.57, 0.1658]),
                layer_rc: "M1=70.42,0,17.2 M2=29.71,0.1749,17.2 M3=31.29,0.1556,17.2 M4=18.04,0.1785,11.8 \
                    M5=18.99,0.1643,11.8 M6=11.88,0.1874,8.2 M7=12.51,0.163,8.2 M8=8.448,0.104,6.3 M9=8.896,0.0928,6.3",
                tracks: "M1=0.009,0.036,0.009,0.036 M2=0.009,0.036,0.045,0.27 M2=0.009,0.036,0.081,0.27 \
                    M2=0.009,0.036,0.117,0.27 M2=0.009,0.036,0.153,0.27 M2=0.009,0.036,0.189,0.27 M2=0.009,0.036,0.225,0.27 \
                    M2=0.009,0.036,0.27,0.27 M3=0.009,0.036,0.009,0.036 M4=0.009,0.036,0.012,0.048 \
                    M5=0.012,0.048,0.012,0.048 M6=0.012,0.048,0.016,0.064 M7=0.016,0.064,0.016,0.064",
                port_layers: "M4 M5",
                tap: Some(("TAPCELL_ASAP7_75t_R", 25.0)),
                endcap: "TAPCELL_ASAP7_75t_R",
                filler: "FILLER* DECAPx*",
                dont_use: "*x1p*_ASAP7* *xp*_ASAP7* SDF* ICG*",
                macro_halo: Some(2.0),
                macro_channel: Some(6.0),
                ..Settings::default()
            },
            Self::Gf180 => Settings {
                layers: "Metal2-Metal5",
                layer_adjust: "*=0.25",
                wire: Some([0.2256, 0.1354]),
                layer_rc: "Metal2=0.2256,0.1354,4.23 Metal3=0.2256,0.1461,4.23 Metal4=0.2256,0.1507,4.23 Metal5=0.05855,0.1556",
                port_layers: "Metal3 Metal4",
                tap: Some(("gf180mcu_fd_sc_*__filltie", 100.0)),
                endcap: "gf180mcu_fd_sc_*__endcap",
                filler: "gf180mcu_fd_sc_*__fill_*",
                diode: "gf180mcu_fd_sc_*__antenna",
                dont_use: "*_1",
                macro_halo: Some(10.0),
                macro_channel: Some(50.0),
                ..Settings::default()
            },
            Self::IhpSg13g2 => Settings {
                layers: "Metal2-Metal5",
                layer_adjust: "*=0.05",
                wire: Some([2.073, 0.1731]),
                layer_rc: "Metal1=8.546,0,2 Metal2=0.44,0.1691,2 Metal3=0.44,0.1828,2 Metal4=0.44,0.1665,2 \
                    Metal5=0.44,0.0857,0.4",
                tracks: "Metal1=0,0.48,0,0.42 Metal2=0,0.48,0,0.42 Metal3=0,0.48,0,0.42 Metal4=0,0.48,0,0.42 \
                    Metal5=0,0.48,0,0.42",
                port_layers: "Metal3 Metal2",
                filler: "sg13g2_fill_1 sg13g2_fill_2 sg13g2_decap_4 sg13g2_decap_8",
                diode: "sg13g2_antennanp",
                dont_use: "sg13g2_lgcp_1 sg13g2_sighold sg13g2_slgcp_1 sg13g2_dfrbp_2",
                macro_halo: Some(10.0),
                macro_channel: Some(80.0),
                ..Settings::default()
            },
            // The kit's wire models are not public, and it has no tap.
            Self::Saed32 => Settings {
                layers: "M2-M7",
                port_layers: "M3 M4",
                filler: "SHFILL*",
                diode: "ANTENNA_*",
                dont_use: "AOBUF* AOINV*",
                ..Settings::default()
            },
        }
    }

    /// The lowest and the highest signal layer, by which to tell whether a LEF is of this platform.
    pub(crate) fn layers(self) -> impl Iterator<Item = &'static str> {
        self.settings().layers.split('-')
    }
}

impl Options {
    /// These options, with what they leave open taken from their platform.
    pub(crate) fn on_platform(&self) -> Self {
        let mut options = self.clone();
        let Some(settings) = self.input.platform.map(Platform::settings) else { return options };
        let Self { route, timing, floorplan, ports, rules, .. } = &mut options;
        let list = |text: &str| Vec::from_iter(text.split_whitespace().map(str::to_owned));
        // Clock layers that are not asked for must not reach beyond signal layers that are.
        let clock_layers = if route.layers.is_none() { settings.clock_layers } else { "" };
        for (option, value) in [
            (&mut route.layers, settings.layers),
            (&mut route.clock_layers, clock_layers),
            (&mut route.diode, settings.diode),
            (&mut floorplan.tap_cell, settings.tap.map_or("", |(cell, _)| cell)),
            (&mut floorplan.endcap, settings.endcap),
        ] {
            *option = option.take().or(list(value).pop());
        }
        for (option, value) in [
            (&mut timing.wire_ohm_per_um, settings.wire.map(|[ohms, _]| ohms)),
            (&mut timing.wire_ff_per_um, settings.wire.map(|[_, load]| load)),
            (&mut floorplan.tap_distance, settings.tap.map(|(_, distance)| distance)),
            (&mut floorplan.macro_halo, settings.macro_halo),
            (&mut floorplan.macro_channel, settings.macro_channel),
        ] {
            *option = option.or(value);
        }
        for (option, values) in [
            (&mut route.layer_adjust, settings.layer_adjust),
            (&mut floorplan.tracks, settings.tracks),
            (&mut floorplan.filler, settings.filler),
            (&mut ports.port_layers, settings.port_layers),
        ] {
            if option.is_empty() {
                *option = list(values);
            }
        }
        rules.dont_use.extend(list(settings.dont_use));
        let figures =
            settings.layer_rc.split_whitespace().map(|text| text.parse::<WireFigures>().expect("it is tested"));
        timing.layer_rc.splice(..0, figures);
        options
    }
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::*;

    #[test]
    fn a_platform_fills_only_what_is_left_open() {
        for &platform in Platform::value_variants() {
            let mut options = Options::default();
            options.input.platform = Some(platform);
            let filled = options.on_platform();
            assert!(filled.validate().is_ok() && filled.route.layers.is_some() && filled.ports.port_layers.len() == 2);

            (options.route.layers, options.ports.port_layers) = (Some("a-b".into()), vec!["a".into()]);
            options.timing.layer_rc = vec!["a=1,2".parse().unwrap()];
            let Options { route, ports, timing, .. } = options.on_platform();
            assert_eq!((route.layers.as_deref(), route.clock_layers, ports.port_layers.len()), (Some("a-b"), None, 1));
            assert_eq!(timing.layer_rc.last().unwrap().name, "a");
        }
    }
}
