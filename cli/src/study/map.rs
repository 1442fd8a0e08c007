//! A map of one frame's links: found, missed and invented.

use std::collections::HashMap;

use anyhow::Result;
use plotters::prelude::*;
use rodd::sim::{Network, Node};

use super::plot::{COLORS, FONT, Legend, Line, Pen, draw_line, short, write_svg};
use crate::output::OutputFile;
use crate::scenario::{Listener, Scenario, Title};

const FOUND: RGBAColor = RGBAColor(0x56, 0xB4, 0xE9, 0.5);
const MISSED: Pen = Pen(1, Line::Solid);
const INVENTED: Pen = Pen(2, Line::Dashed);
const BYSTANDER: RGBColor = RGBColor(0x99, 0x99, 0x99);

#[derive(Default)]
struct Links {
    found: Vec<[Node; 2]>,
    missed: Vec<[Node; 2]>,
    /// Each with the node that has the address reported, if one on the map does.
    invented: Vec<(Node, Option<Node>)>,
}

impl Links {
    fn decode(network: &Network, listeners: usize, scenario: &Scenario) -> Result<Self> {
        let nodes: HashMap<_, _> =
            network.nodes().iter().map(|node| (node.address, *node)).collect();
        let (mut links, mut decoder) = (Self::default(), Listener::new(scenario)?);
        for (index, &listener) in network.nodes()[..listeners].iter().enumerate() {
            let trial = network.trial(index, 0)?;
            decoder.set_address(trial.listener)?;
            let mut reported: Vec<_> =
                decoder.decode(&trial)?.result().0.iter().map(|n| n.address()).collect();
            for sender in &trial.senders {
                let list = if reported.contains(&sender.address) {
                    &mut links.found
                } else {
                    &mut links.missed
                };
                list.push([listener, nodes[&sender.address]]);
            }
            reported.retain(|&address| {
                trial.senders.iter().chain(&trial.interferers).all(|s| s.address != address)
            });
            links
                .invented
                .extend(reported.iter().map(|address| (listener, nodes.get(address).copied())));
        }
        Ok(links)
    }
}

pub fn write(
    file: OutputFile,
    title: &Title,
    network: &Network,
    listeners: usize,
    scenario: &Scenario,
) -> Result<()> {
    let links = Links::decode(network, listeners, scenario)?;
    let ends =
        links.found.iter().chain(&links.missed).flatten().chain(&network.nodes()[..listeners]);
    let reach = 1.05 * ends.map(|node| node.x.abs().max(node.y.abs())).fold(1.0, f64::max);
    let is_shown = |node: &Node| node.x.abs().max(node.y.abs()) < reach;

    write_svg(file, title, (780, 780), |area, legend| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(56)
            .y_label_area_size(56)
            .build_cartesian_2d(-reach..reach, -reach..reach)?;
        chart
            .configure_mesh()
            .disable_mesh()
            .x_desc("x (1 is the distance of unit path gain)")
            .y_desc("y (the same unit)")
            .x_label_formatter(&short)
            .y_label_formatter(&short)
            .label_style(FONT)
            .draw()?;
        let (screen, at) =
            (area.use_screen_coord(), |node: &Node| chart.backend_coord(&(node.x, node.y)));
        for link in &links.found {
            screen.draw(&PathElement::new(link.each_ref().map(at), FOUND))?;
        }
        for link in &links.missed {
            draw_line(&screen, MISSED, link.iter().map(at).collect())?;
        }
        for (listener, owner) in &links.invented {
            // An address that nobody here has gets a stub.
            let ((x, y), owner) = (at(listener), owner.as_ref().filter(|owner| is_shown(owner)));
            let end = owner.map_or((x + 20, y - 20), at);
            draw_line(&screen, INVENTED, vec![(x, y), end])?;
            screen.draw(&Cross::new(end, 4, BLACK.stroke_width(2)))?;
        }
        let dot = |place, listens| {
            if listens {
                Circle::new(place, 4, COLORS[0].filled())
            } else {
                Circle::new(place, 2, BYSTANDER.filled())
            }
        };
        for (index, node) in network.nodes().iter().enumerate().filter(|(_, node)| is_shown(node)) {
            screen.draw(&dot(at(node), index < listeners))?;
        }

        let mut legend = Legend::new(legend);
        legend.entry(&format!("found: {}", links.found.len()), |area, y| {
            Ok(area.draw(&PathElement::new([(8, y), (48, y)], FOUND.stroke_width(2)))?)
        })?;
        legend.line(MISSED, &format!("missed: {}", links.missed.len()))?;
        legend.line(INVENTED, &format!("invented: {}", links.invented.len()))?;
        legend.entry("listener", |area, y| Ok(area.draw(&dot((28, y), true))?))?;
        legend.entry("other node", |area, y| Ok(area.draw(&dot((28, y), false))?))
    })
}
