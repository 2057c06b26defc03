//! The table as text.

use std::fmt;

use crate::judge::Agreement;
use crate::{Claim, Measured, RestsOn, Table};

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:22}paper      measured", "")?;
        writeln!(f, "protocol       t  n   m  k  d    m  k  (any)  d")?;
        for row in &self.0 {
            let Claim { m, k, d } = &row.paper;
            let Measured { m: our_m, k: our_k, k_any, d: our_d } = &row.measured;
            let [our_m, our_k, k_any, our_d] = [our_m, our_k, k_any, our_d]
                .map(|cell| cell.map_or("-".to_owned(), |n| n.to_string()));
            write!(f, "{:14} {}  {}   {m}  {k}  {d}    ", row.protocol, row.t, row.n)?;
            let remark = match row.agreement {
                Agreement::Contradicts => "  CONTRADICTS THE PAPER",
                Agreement::NotMeasured => "  NOT MEASURED: try a larger --sample",
                Agreement::Agrees if row.worlds_lack_fork => "  no honest fork in its worlds",
                Agreement::Agrees if row.measured.k.is_none() => "  no worlds: this detector only",
                Agreement::Agrees => "",
            };
            writeln!(f, "{our_m}  {our_k}  ({k_any})    {our_d}{remark}")?;
        }
        writeln!(
            f,
            "\nk counts well-chosen honest transcripts, and (any) arbitrary ones. Samples show what can\n\
             happen and do not bound it. Worlds bound every detector, but they prove a claim about forks\n\
             only if honest nodes disagree in one of them. What each cell rests on:"
        )?;
        self.0.iter().try_for_each(|row| {
            let RestsOn { m, k, d } = &row.rests_on;
            writeln!(f, "\n{}, t = {}\n  m: {m}\n  k: {k}\n  d: {d}", row.protocol, row.t)
        })
    }
}
