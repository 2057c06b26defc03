//! What an honest replica sent, heard and output in its last few eventful rounds.

use super::signals::{Behaviour, Checkpoint, Deeds, Feedback, Prompt, Step, hash, kind_bit};

const ROUNDS: usize = 3;

#[derive(Default)]
pub(super) struct Story {
    /// By slot.
    replicas: Vec<Replica>,
}

#[derive(Clone, Default)]
struct Replica {
    honest: bool,
    open: Episode,
    /// The newest first.
    past: [Episode; ROUNDS],
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Episode {
    deeds: Deeds,
    /// The kinds that came from other instances.
    heard: u64,
    restarted: bool,
}

impl Feedback for Story {
    fn step(&mut self, step: &Step) {
        self.replicas.resize(self.replicas.len().max(step.slot + 1), Replica::default());
        let Replica { honest, open, .. } = &mut self.replicas[step.slot];
        *honest = step.honest;
        open.deeds.sent |= step.deeds.sent;
        open.deeds.contradicted |= step.deeds.contradicted;
        open.deeds.output |= step.deeds.output;
        match step.trigger {
            Prompt::Heard(kind) => open.heard |= kind_bit(kind),
            Prompt::Restart => open.restarted = true,
            Prompt::Itself => {}
        }
    }

    fn checkpoint(&mut self, at: &Checkpoint, shown: &mut Vec<Behaviour>) {
        for Replica { honest, open, past } in &mut self.replicas {
            let round = std::mem::take(open);
            if (round.heard != 0 || round.restarted) && round != past[0] {
                past.rotate_right(1);
                past[0] = round;
                let behaviour = Behaviour { id: hash((*past, at.tension)), tension: at.tension };
                shown.extend((*honest && !at.has_healed).then_some(behaviour));
            }
        }
    }

    fn context(&self) -> u64 {
        let stories = self.replicas.iter().map(|one| hash((one.past, one.honest)).rotate_left(29));
        stories.fold(0, u64::wrapping_add)
    }
}

#[test]
fn a_story_depends_on_the_order_of_its_rounds_and_skips_those_that_repeat() {
    let a = [Step::answer(0, 0, 1)];
    let b = [Step::answer(0, 1, 2)];
    let last = |rounds: &[&[Step]]| super::signals::shown_by(Story::default(), rounds).pop();
    assert_ne!(last(&[&a, &b]), last(&[&b, &a]));
    assert_eq!(last(&[&a, &a, &[], &b]), last(&[&a, &b]));
}
