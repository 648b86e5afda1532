use super::*;
use crate::design::floorplan::{Metal, MetalOwner};
use crate::design::testing::Builder;
use crate::design::{Direction, Id, Location, Orient, Shape};

/// A die of 20 by 20 µm, and `count` ports on one cell at `at`.
fn ports_of_a_cell(count: usize, at: Point) -> (Design, Vec<PortId>) {
    let mut builder = Builder::new(10, 100);
    let cell = builder.cell(4);
    builder.design.placement.cells[cell] = Location::placed(at, Orient::N);
    let mut terminals: Vec<Terminal> = (0..count).map(|_| builder.port(Direction::Output, None)).collect();
    terminals.push(builder.pin(cell, "Y"));
    builder.net(terminals);
    (builder.finish(), (0..count).map(PortId::new).collect())
}

fn shapes(design: &mut Design, ports: &[PortId]) -> Result<Vec<Shape>> {
    place(design, ports, LayerId::new(1)..=LayerId::new(4))?;
    Ok(ports.iter().map(|&port| design.placement.ports[port].shapes[0]).collect())
}

#[test]
fn a_port_goes_to_the_nearest_edge_even_of_a_notch() {
    let (mut design, ports) = ports_of_a_cell(1, Point::new(8000, 12000));
    assert_eq!(shapes(&mut design, &ports).unwrap()[0].rect.hi.y, 20000);
    design.floorplan.notches.push(Rect::new(10000, 10000, 20000, 20000));
    let shape = shapes(&mut design, &ports).unwrap()[0];
    assert_eq!((shape.rect.hi.x, design.tech.layers[shape.layer].direction), (10000, Axis::X));
}

#[test]
fn crowded_ports_stay_on_tracks_and_clear_of_all_metal() {
    let (mut design, ports) = ports_of_a_cell(500, Point::new(2000, 2000));
    let strap = Shape { layer: LayerId::new(1), rect: Rect::new(3000, 0, 5000, 20000) };
    design.floorplan.metal.push(Metal { shape: strap, owner: MetalOwner::Blockage });
    let mut all = shapes(&mut design, &ports).unwrap();
    for shape in &all {
        let along = design.tech.layers[shape.layer].direction.other();
        assert!(design.floorplan.track_coordinates(shape.layer, along).contains(&shape.rect.centre()[along]));
        assert!(design.floorplan.die.contains(shape.rect));
    }
    all.push(strap);
    for (index, a) in all.iter().enumerate() {
        assert!(all[..index].iter().all(|b| a.layer != b.layer || !a.rect.grown(100).overlaps(b.rect)), "{a:?}");
    }
}

#[test]
fn too_many_ports_are_refused() {
    let (mut design, ports) = ports_of_a_cell(900, Point::ORIGIN);
    assert!(shapes(&mut design, &ports).unwrap_err().cause().starts_with("900 ports are unplaced"));
}
