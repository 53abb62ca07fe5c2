use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

use clap::Args;

use crate::{
    arguments::{Loading, load},
    failure::Failure,
    output::printable,
};

#[derive(Args)]
pub(crate) struct Show {
    /// A program, a GX project, a plc.toml or its folder
    #[arg(default_value = ".")]
    program: PathBuf,
    /// Print SVG instead of text
    #[arg(long)]
    svg: bool,
    #[command(flatten)]
    loading: Loading,
}

impl Show {
    pub(super) fn run(self) -> Result<(), Failure> {
        let mut options = self.loading.options();
        options.skip_unsupported = true;
        let diagram = load(&self.program, &options)?.diagram();
        let mut output = BufWriter::new(io::stdout().lock());
        if self.svg {
            writeln!(output, "{}", diagram.to_svg())?
        } else {
            write!(output, "{}", printable(diagram))?
        }
        Ok(output.flush()?)
    }
}
