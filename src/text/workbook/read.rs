//! Opens a workbook, and gives the cells of its sheets.

use std::cell::RefCell;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xlsx};

use super::layout::{Archive, Layout, XlsxIndex, ods_layout};
use super::limits::{self, Format, damaged};
use super::{Form, Grid};
use crate::error::{Diagnostic, Result};
use crate::text::decode::read_bytes;
use crate::text::fold_key;
use crate::text::names::UNCALCULATED;

type Bytes = Cursor<Vec<u8>>;

/// By its extension. The old binary format counts, so that its user is told what to do.
pub(crate) fn is_workbook(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    !path.is_dir() && ["xlsx", "xlsm", "ods", "xls"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

enum Contents {
    Xlsx(Box<Xlsx<Bytes>>, XlsxIndex),
    Ods(Box<Ods<Bytes>>),
}

pub(crate) struct Workbook {
    path: PathBuf,
    sheets: Vec<calamine::Sheet>,
    contents: RefCell<(Contents, Archive)>,
}

impl Workbook {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            let bytes = read_bytes(path)?;
            let format = limits::check(&bytes)?;
            let mut archive = Archive::new(Cursor::new(bytes.clone())).map_err(damaged)?;
            let contents = match format {
                Format::Xlsx => Contents::Xlsx(
                    Xlsx::new(Cursor::new(bytes)).map_err(damaged)?.into(),
                    XlsxIndex::read(&mut archive)?,
                ),
                Format::Ods => Contents::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?.into()),
            };
            Ok((contents, archive))
        };
        let contents = guarded(open).map_err(|fault| fault.in_file(path))?;
        let sheets = match &contents.0 {
            Contents::Xlsx(book, _) => book.sheets_metadata(),
            Contents::Ods(book) => book.sheets_metadata(),
        };
        let sheets = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect();
        Ok(Self { path: path.to_owned(), sheets, contents: contents.into() })
    }

    pub fn sheet_names(&self) -> impl Iterator<Item = &str> {
        self.sheets.iter().map(|sheet| sheet.name.as_str())
    }

    pub fn is_hidden(&self, sheet: &str) -> bool {
        self.sheets.iter().any(|own| own.name == sheet && own.visible != SheetVisible::Visible)
    }

    /// The sheet's own name, whatever the letter case and spacing of `name`.
    pub fn find(&self, name: &str) -> Option<&str> {
        self.sheet_names().find(|own| fold_key(own) == fold_key(name))
    }

    /// How messages name a sheet: `stock.xlsx[demand]`.
    pub fn place(&self, sheet: &str) -> PathBuf {
        let mut place = self.path.clone().into_os_string();
        place.push(format!("[{}]", sheet.replace(|c: char| c.is_control() || c == '/', " ")));
        place.into()
    }

    /// Whether the sheet holds nothing but comments and a header.
    pub fn is_blank(&self, sheet: &str) -> bool {
        self.grid(sheet).is_ok_and(|grid| !grid.has_data())
    }

    pub(in crate::text) fn grid(&self, sheet: &str) -> Result<Grid> {
        let read = || {
            let (contents, archive) = &mut *self.contents.borrow_mut();
            let layout = match contents {
                Contents::Xlsx(_, index) => index.layout(archive, sheet)?,
                Contents::Ods(_) => ods_layout(archive, sheet)?,
            };
            let mut grid = contents.values(sheet, &layout)?;
            grid.fill(&layout.merged)?;
            (grid.hidden_rows, grid.hidden_columns) = (layout.hidden_rows, layout.hidden_columns);
            Ok(grid)
        };
        Ok(guarded(read).map_err(|fault| fault.in_file(self.place(sheet)))?)
    }
}

impl Contents {
    fn values(&mut self, sheet: &str, layout: &Layout) -> Result<Grid, Diagnostic> {
        let mut grid = Grid::default();
        let mut add = |at, value: &Data| grid.add(at, value, layout.forms.get(&at).copied().unwrap_or(Form::Number));
        let (mut formulas, mut zeros) = (0, Vec::new());
        match self {
            // Cell by cell, since one stray cell far out would make the sheet's whole rectangle too large.
            Self::Xlsx(book, index) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                    let (at, mut value) = ((cell.pos.0 as usize, cell.pos.1 as usize), Data::from(cell.value));
                    if cell.formula.is_some() {
                        formulas += 1;
                        if value == Data::Empty || (is_zero(&value) && index.recalculates_on_load) {
                            value = Data::String(UNCALCULATED.to_owned());
                        }
                        zeros.extend(is_zero(&value).then_some((at.0 + 1, at.1)));
                    }
                    add(at, &value)?;
                }
            }
            Self::Ods(book) => {
                let range = book.worksheet_range(sheet).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                let sources = book.worksheet_formula(sheet).map_err(damaged)?;
                for (row, column, value) in range.used_cells() {
                    let at = (top as usize + row, left as usize + column);
                    if sources.get_value((at.0 as u32, at.1 as u32)).is_some_and(|formula| !formula.is_empty()) {
                        formulas += 1;
                        zeros.extend(is_zero(value).then_some((at.0 + 1, at.1)));
                    }
                    add(at, value)?;
                }
            }
        }
        grid.only_zero_formulas = zeros.first().copied().filter(|_| formulas > 1 && zeros.len() == formulas);
        Ok(grid)
    }
}

fn is_zero(value: &Data) -> bool {
    match value {
        Data::Int(number) => *number == 0,
        Data::Float(number) => *number == 0.0,
        Data::DateTime(moment) => moment.as_f64() == 0.0,
        _ => false,
    }
}

fn guarded<T>(read: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("its content is malformed")))
}
