//! No edit of a real proof panics the verifier or names an honest node.
//!
//! The edits graft in parts of everything that any instance held, which is all that the faulty
//! nodes could have. Signatures are ideal, since pairings would leave few runs a second.
#![no_main]

use std::sync::LazyLock;

use serde_json::Value as Json;
use twins_forensics::{Committee, Conviction, JsonDetector, NodeSet, ProofFile, Scheme};
use twins_harness::{Spec, files};

struct Sample {
    committee: Committee,
    detector: JsonDetector,
    faulty: NodeSet,
    file: Json,
    parts: Vec<Json>,
}

static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let registry = twins_protocols::registry()
        .with(twins_malachite::protocol())
        .with(twins_malachite::parts_protocol());
    let paths = files::find_specs(concat!(env!("CARGO_MANIFEST_DIR"), "/../twins-specs").as_ref());
    let specs = paths.into_iter().map(|path| Spec::load(path.unwrap(), &registry).unwrap());
    let scenarios =
        specs.flat_map(|spec| spec.cases).flat_map(|case| case.worlds).map(|world| world.scenario);
    let runs = scenarios
        .filter(|s| s.mutation.is_none() && s.weights.len() <= 7)
        .map(|s| s.run(Scheme::Ideal).unwrap());
    let samples = runs.filter(|run| !run.verdict.convictions.is_empty()).map(|run| {
        let mut parts = Vec::new();
        for testimony in run.testimonies() {
            let certificates =
                testimony.outputs.iter().filter_map(|told| told.output.certificate.as_ref());
            certificates
                .chain(testimony.evidence.iter().map(|kept| &*kept.evidence))
                .for_each(|json| collect(json, &mut parts));
        }
        let file = ProofFile::new(run.committee(), &run.verdict.convictions[..1]);
        Sample {
            committee: run.committee().clone(),
            detector: run.scenario.protocol.detector().unwrap(),
            faulty: run.scenario.faulty(),
            file: serde_json::from_str(file.as_json()).unwrap(),
            parts,
        }
    });
    samples.collect()
});

fn collect(json: &Json, parts: &mut Vec<Json>) {
    if !parts.contains(json) {
        parts.push(json.clone());
        json.as_array().into_iter().flatten().for_each(|item| collect(item, parts));
        json.as_object().into_iter().flatten().for_each(|(_, field)| collect(field, parts));
    }
}

/// Follows `path` down, for as far as there is something below.
fn descend<'a>(json: &'a mut Json, path: &[u8]) -> &'a mut Json {
    let children = json.as_array().map(Vec::len).or(json.as_object().map(|map| map.len()));
    let Some(((&turn, rest), count)) = path.split_first().zip(children.filter(|&count| count > 0))
    else {
        return json;
    };
    match json {
        Json::Array(items) => descend(&mut items[usize::from(turn) % count], rest),
        Json::Object(map) => {
            descend(map.values_mut().nth(usize::from(turn) % count).unwrap(), rest)
        }
        _ => unreachable!("only these have children"),
    }
}

fn keys(json: &Json) -> Option<Vec<&String>> {
    json.as_object().map(|map| map.keys().collect())
}

type Edit<'a> = (&'a [u8], u8, u64);

libfuzzer_sys::fuzz_target!(|input: (u8, Vec<Edit<'_>>, Option<(u16, &str)>)| {
    let (which, edits, splice) = input;
    let sample = &SAMPLES[usize::from(which) % SAMPLES.len()];
    let mut file = sample.file.clone();
    for (path, how, number) in edits.into_iter().take(8) {
        let place = descend(&mut file["proofs"], path);
        let kind = std::mem::discriminant(&*place);
        let alike: Vec<&Json> = sample
            .parts
            .iter()
            .filter(|part| std::mem::discriminant(*part) == kind && keys(part) == keys(place))
            .collect();
        *place = match how % 8 {
            0 => number.into(),
            1 => format!("{:07b}", number % 128).into(),
            2 => Json::Null,
            3 => sample.parts[number as usize % sample.parts.len()].clone(),
            _ if alike.is_empty() => continue,
            _ => alike[number as usize % alike.len()].clone(),
        };
    }
    let mut text = file.to_string();
    if let Some((at, inserted)) = splice {
        text.insert_str(text.floor_char_boundary(at.into()), inserted);
    }
    if let Ok(file) = ProofFile::from_json(&text)
        && let Ok(convictions) = sample.detector.verify(&file, &sample.committee)
    {
        let framed = Conviction::culprits_of(&convictions).difference(&sample.faulty);
        assert!(framed.is_empty(), "{framed} framed by {text}");
    }
});
