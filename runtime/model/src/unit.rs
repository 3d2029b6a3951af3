//! Engineering units, by the codes that MTPs use (VDI/VDE/NAMUR 2658-3, after IEC 61158).

use std::fmt;

/// An engineering unit. A code that is not in the table converts only to itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Unit(u32);

#[derive(PartialEq)]
enum Dimension {
    Temperature,
    Length,
    Volume,
    Time,
    Speed,
    Frequency,
    Mass,
    Density,
    Pressure,
    Power,
    Current,
    Voltage,
    MassFlow,
    VolumeFlow,
    Ratio,
    Angle,
    Acidity,
}

/// The code, the symbol followed by other spellings, the dimension, and the size in its base unit.
type Row = (u32, &'static [&'static str], Dimension, f64);

const TABLE: &[Row] = {
    use Dimension::*;
    &[
        (1000, &["K", "kelvin"], Temperature, 1.0),
        (1001, &["°C", "degC", "℃", "celsius"], Temperature, 1.0),
        (1002, &["°F", "degF", "fahrenheit"], Temperature, 5.0 / 9.0),
        (1005, &["°", "deg"], Angle, 1.0),
        (1010, &["m"], Length, 1.0),
        (1011, &["km"], Length, 1e3),
        (1012, &["cm"], Length, 1e-2),
        (1013, &["mm"], Length, 1e-3),
        (1014, &["µm", "um"], Length, 1e-6),
        (1034, &["m³", "m3"], Volume, 1e3),
        (1035, &["dm³", "dm3"], Volume, 1.0),
        (1036, &["cm³", "cm3"], Volume, 1e-3),
        (1037, &["mm³", "mm3", "µl", "ul"], Volume, 1e-6),
        (1038, &["l", "litre", "liter"], Volume, 1.0),
        (1039, &["cl"], Volume, 1e-2),
        (1040, &["ml"], Volume, 1e-3),
        (1041, &["hl"], Volume, 1e2),
        (1054, &["s", "sec", "second", "seconds"], Time, 1.0),
        (1056, &["ms"], Time, 1e-3),
        (1057, &["µs", "us"], Time, 1e-6),
        (1058, &["min", "minute", "minutes"], Time, 60.0),
        (1059, &["h", "hour", "hours"], Time, 3600.0),
        (1060, &["d", "day", "days"], Time, 86400.0),
        (1061, &["m/s"], Speed, 1.0),
        (1062, &["mm/s"], Speed, 1e-3),
        (1063, &["m/h"], Speed, 1.0 / 3600.0),
        (1077, &["Hz"], Frequency, 1.0),
        (1081, &["kHz"], Frequency, 1e3),
        (1082, &["1/s"], Frequency, 1.0),
        (1083, &["1/min"], Frequency, 1.0 / 60.0),
        (1084, &["rev/s", "rps"], Frequency, 1.0),
        (1085, &["rpm", "rev/min", "U/min"], Frequency, 1.0 / 60.0),
        (1088, &["kg"], Mass, 1.0),
        (1089, &["g"], Mass, 1e-3),
        (1090, &["mg"], Mass, 1e-6),
        (1092, &["t"], Mass, 1e3),
        (1097, &["kg/m³", "kg/m3"], Density, 1.0),
        (1103, &["kg/l"], Density, 1e3),
        (1104, &["g/ml"], Density, 1e3),
        (1105, &["g/l"], Density, 1.0),
        (1130, &["Pa"], Pressure, 1.0),
        (1132, &["MPa"], Pressure, 1e6),
        (1133, &["kPa"], Pressure, 1e3),
        (1136, &["hPa"], Pressure, 1e2),
        (1137, &["bar"], Pressure, 1e5),
        (1138, &["mbar"], Pressure, 1e2),
        (1140, &["atm"], Pressure, 101_325.0),
        (1141, &["psi"], Pressure, 6_894.757_293_168),
        (1186, &["W"], Power, 1.0),
        (1190, &["kW"], Power, 1e3),
        (1209, &["A"], Current, 1.0),
        (1211, &["mA"], Current, 1e-3),
        (1240, &["V"], Voltage, 1.0),
        (1243, &["mV"], Voltage, 1e-3),
        (1318, &["g/s"], MassFlow, 1e-3),
        (1319, &["g/min"], MassFlow, 1e-3 / 60.0),
        (1320, &["g/h"], MassFlow, 1e-3 / 3600.0),
        (1322, &["kg/s"], MassFlow, 1.0),
        (1323, &["kg/min"], MassFlow, 1.0 / 60.0),
        (1324, &["kg/h"], MassFlow, 1.0 / 3600.0),
        (1328, &["t/h"], MassFlow, 1e3 / 3600.0),
        (1342, &["%", "percent"], Ratio, 1e-2),
        (1347, &["m³/s", "m3/s"], VolumeFlow, 1e3),
        (1348, &["m³/min", "m3/min"], VolumeFlow, 1e3 / 60.0),
        (1349, &["m³/h", "m3/h"], VolumeFlow, 1e3 / 3600.0),
        (1351, &["l/s"], VolumeFlow, 1.0),
        (1352, &["l/min"], VolumeFlow, 1.0 / 60.0),
        (1353, &["l/h"], VolumeFlow, 1.0 / 3600.0),
        (1354, &["l/d"], VolumeFlow, 1.0 / 86400.0),
        (1422, &["pH"], Acidity, 1.0),
        (1423, &["ppm"], Ratio, 1e-6),
        (1563, &["ml/min"], VolumeFlow, 1e-3 / 60.0),
        (1577, &["ml/s"], VolumeFlow, 1e-3),
        (1578, &["ml/h"], VolumeFlow, 1e-3 / 3600.0),
    ]
};

impl Unit {
    /// Seconds.
    pub const SECOND: Self = Self(1054);

    /// The unit with this code; `None` for the codes that mean no unit, or an unknown one.
    pub fn from_code(code: u32) -> Option<Self> {
        (!matches!(code, 0 | 1995..=1999)).then_some(Self(code))
    }

    /// The unit with this symbol. Letter case counts, since `mPa` is not `MPa`; only litres may be `L`.
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let symbol = symbol.trim().replace('L', "l").replace('μ', "µ");
        TABLE.iter().find(|row| row.1.contains(&symbol.as_str())).map(|row| Self(row.0))
    }

    /// Every spelling that [`Unit::from_symbol`] knows.
    pub fn symbols() -> impl Iterator<Item = &'static str> {
        TABLE.iter().flat_map(|row| row.1).copied()
    }

    /// Its code in an MTP.
    pub fn code(self) -> u32 {
        self.0
    }

    /// A reading in this unit, in another one; `None` if they measure different things.
    pub fn convert(self, value: f64, to: Self) -> Option<f64> {
        if self == to {
            return Some(value);
        }
        let scaled = tidy((value + self.absolute_zero()) * self.ratio(to)?);
        Some(tidy_sum(scaled, -to.absolute_zero()))
    }

    /// How many of the other unit make one of this, for a difference between two readings.
    pub fn ratio(self, to: Self) -> Option<f64> {
        if self == to {
            return Some(1.0);
        }
        let (from, to) = (self.row()?, to.row()?);
        (from.2 == to.2).then(|| from.3 / to.3)
    }

    /// How far below this scale's zero the base unit's zero lies.
    fn absolute_zero(self) -> f64 {
        match self.0 {
            1001 => 273.15,
            1002 => 459.67,
            _ => 0.0,
        }
    }

    fn row(self) -> Option<&'static Row> {
        TABLE.iter().find(|row| row.0 == self.0)
    }
}

/// Rounds away binary noise, so that 0.3 l is 300 ml and meets a limit of 300 ml.
pub(crate) fn tidy(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

/// A sum without binary noise, which is as large as that of the larger part.
pub(crate) fn tidy_sum(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return a + b;
    }
    let decimals = (14.0 - a.abs().max(b.abs()).log10().floor()).clamp(0.0, 330.0) as usize;
    format!("{:.decimals$}", a + b).parse().unwrap_or(a + b)
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.row() {
            Some(row) => f.write_str(row.1[0]),
            None => write!(f, "(unit {})", self.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn convert(value: f64, from: &str, to: &str) -> Option<f64> {
        Unit::from_symbol(from).unwrap().convert(value, Unit::from_symbol(to).unwrap())
    }

    #[test]
    fn round_figures_stay_round() {
        assert_eq!(convert(0.3, "L", "ml"), Some(300.0));
        assert_eq!(convert(293.15, "K", "°C"), Some(20.0));
        assert_eq!(convert(212.0, "degF", "degC"), Some(100.0));
        assert_eq!(convert(3.6, "m3/h", "l/s"), Some(1.0));
        assert_eq!(convert(1900.0, "mbar", "bar"), Some(1.9));
    }

    #[test]
    fn other_dimensions_and_other_case_do_not_convert() {
        assert_eq!(convert(1.0, "kg", "l"), None);
        assert_eq!(Unit::from_symbol("mPa"), None);
    }
}
