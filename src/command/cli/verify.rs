//! `earmark verify`

use anyhow::{Result, bail};
use earmark::{Damage, DamagedPart, Error};
use serde_json::json;

use super::options::Common;
use super::{Status, interrupt, output};

#[derive(clap::Args)]
pub struct Args {
    /// First make all buckets again from the stored constellations, and forget damaged tracks
    #[arg(long, alias = "repair")]
    rebuild: bool,

    /// First make this PostgreSQL coordinator the owner of its shards, in place of the one that it
    /// was copied from
    #[arg(long)]
    take_over_shards: bool,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let writes = args.rebuild || args.take_over_shards;
    let opened = if writes { args.common.open_writable() } else { args.common.open() };
    let library = opened.or_else(|error| match error.downcast_ref() {
        // The usual message would send the reader back here.
        Some(Error::Damaged(cause)) => bail!(
            "the database is too damaged to open: {cause}; restore a backup, or index into a new one"
        ),
        _ => Err(error),
    })?;
    if args.take_over_shards {
        library.take_over_shards()?;
    }
    let forgotten =
        if args.rebuild { library.repair(&interrupt::on_ctrl_c())? } else { Vec::new() };
    for path in &forgotten {
        output::warning(path, "it was damaged in the database, and is forgotten; index it again");
    }
    let damage = library.verify()?;
    if args.common.json {
        let forgotten: Vec<_> = forgotten.iter().map(|path| path.to_string_lossy()).collect();
        let sound = damage.is_empty();
        output::json(&json!({ "sound": sound, "damage": damage, "forgotten": forgotten }))?;
    } else if damage.is_empty() {
        output::line("the database is sound")?;
    } else {
        damage.iter().try_for_each(print)?;
    }
    match damage.first() {
        None => Ok(Status::Success),
        Some(damage) => bail!("the database is damaged; {}", remedy(damage.part)),
    }
}

fn print(Damage { path, message, .. }: &Damage) -> Result<()> {
    let track = path.as_ref().map(|path| format!("{}: ", path.display())).unwrap_or_default();
    output::line(&format!("{track}{message}"))
}

fn remedy(part: DamagedPart) -> &'static str {
    match part {
        DamagedPart::Storage => "`earmark merge` it into a new one to save what is readable",
        DamagedPart::Track => "run `earmark verify --rebuild`, then index those files again",
        _ => "`earmark verify --rebuild` mends this without the audio",
    }
}
