//! The tables of a run, as files and as values. Each row starts with the cells that name its point.

use super::archive::Archive;
use crate::error::Result;
use crate::report::{Cell, FileDraft, Folder, Heading, Table, TableWriter};
use crate::scenario::Scenario;
use crate::study::Findings;

pub fn files(scenario: &Scenario) -> impl Iterator<Item = &'static str> + use<> {
    scenario
        .first
        .study
        .layout()
        .tables
        .iter()
        .map(|&(file, _)| file)
}

fn headings(scenario: &Scenario, table: usize) -> Vec<Heading<'_>> {
    let own = scenario.first.study.layout().tables[table].1;
    [
        &[Heading::Whole("point")],
        &scenario.sweep().headings()[..],
        own,
    ]
    .concat()
}

fn cells_of_point(scenario: &Scenario, number: usize) -> Vec<Cell> {
    [vec![Cell::whole(number)], scenario.sweep().cells(number)].concat()
}

/// The table at `place` among the [`files`], and the symbols behind it.
pub fn gather(archive: &Archive, place: usize) -> Result<(Table, u64)> {
    let (mut table, mut symbols) = (Table::new(&headings(&archive.scenario, place)), 0);
    archive.for_each_point(|number, sum| {
        let start = cells_of_point(&archive.scenario, number);
        sum.findings.tables[place]
            .iter()
            .for_each(|row| table.push(start.iter().chain(row)));
        symbols += sum.symbols;
        Ok(())
    })?;
    Ok((table, symbols))
}

/// All the CSV files of a run, written point by point.
pub struct CsvFiles<'a> {
    scenario: &'a Scenario,
    folder: &'a mut Folder,
    writers: Vec<(&'static str, TableWriter<FileDraft>)>,
}

impl<'a> CsvFiles<'a> {
    pub fn begin(scenario: &'a Scenario, folder: &'a mut Folder) -> Result<Self> {
        let mut writers = Vec::new();
        for (place, file) in files(scenario).enumerate() {
            let header: Vec<_> = headings(scenario, place)
                .iter()
                .map(|heading| Cell::text(heading.as_ref()))
                .collect();
            let mut writer = TableWriter::new(folder.begin(file)?);
            writer
                .write(&header)
                .map_err(|error| folder.failure(file, &error))?;
            writers.push((file, writer));
        }
        Ok(Self {
            scenario,
            folder,
            writers,
        })
    }

    pub fn add(&mut self, number: usize, findings: &Findings) -> Result<()> {
        let start = cells_of_point(self.scenario, number);
        for ((file, writer), rows) in self.writers.iter_mut().zip(&findings.tables) {
            let written = rows
                .iter()
                .try_for_each(|row| writer.write(start.iter().chain(row)));
            written.map_err(|error| self.folder.failure(file, &error))?;
        }
        Ok(())
    }

    pub fn end(self) -> Result<()> {
        for (file, writer) in self.writers {
            let draft = writer
                .finish()
                .map_err(|error| self.folder.failure(file, &error))?;
            self.folder.end(draft)?;
        }
        Ok(())
    }
}
