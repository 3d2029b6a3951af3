//! The process pictures of the example plant's modules.

use polgate_mtp::LineKind::{Measurement, Pipe};
use polgate_mtp::PictureSpec;

// ECLASS classes.
const SENSOR: u32 = 27209090;
const REACTOR: u32 = 36020190;
const VESSEL: u32 = 36030190;
const HEAT_EXCHANGER: u32 = 36040190;
const PUMP: u32 = 36410190;
const VALVE: u32 = 37010201;

/// The box of a valve, pump or instrument, by its centre.
fn around(x: u16, y: u16) -> [u16; 4] {
    [x - 22, y - 22, 44, 44]
}

pub fn dosing() -> PictureSpec {
    PictureSpec::new("Dosing", 900, 520)
        .symbol("Tank", VESSEL, [330, 140, 180, 230])
        .source("Supply", (60, 70))
        .line(Pipe, &[(60, 70), (198, 70)])
        .symbol("InletValve", VALVE, around(220, 70))
        .line(Pipe, &[(242, 70), (390, 70), (390, 140)])
        .source("Nitrogen", (840, 70))
        .line(Pipe, &[(840, 70), (662, 70)])
        .symbol("NitrogenValve", VALVE, around(640, 70))
        .line(Pipe, &[(618, 70), (450, 70), (450, 140)])
        .symbol("Level", SENSOR, around(250, 255))
        .line(Measurement, &[(330, 255), (272, 255)])
        .symbol("Pressure", SENSOR, around(590, 200))
        .line(Measurement, &[(510, 200), (568, 200)])
        .symbol("Temperature", SENSOR, around(590, 300))
        .line(Measurement, &[(510, 300), (568, 300)])
        .line(Pipe, &[(420, 370), (420, 450), (488, 450)])
        .symbol("OutletPump", PUMP, around(510, 450))
        .line(Pipe, &[(532, 450), (618, 450)])
        .symbol("OutletValve", VALVE, around(640, 450))
        .line(Pipe, &[(662, 450), (840, 450)])
        .symbol("Flow", SENSOR, around(745, 385))
        .line(Measurement, &[(745, 450), (745, 407)])
        .sink("Outlet", (840, 450))
        .symbol("Leak", SENSOR, around(250, 450))
}

pub fn reactor() -> PictureSpec {
    PictureSpec::new("Reactor", 1000, 560)
        .symbol("Reactor", REACTOR, [470, 190, 160, 230])
        .source("Feed", (50, 130))
        .line(Pipe, &[(50, 130), (438, 130)])
        .symbol("InletFlow", SENSOR, around(130, 70))
        .line(Measurement, &[(130, 130), (130, 92)])
        .symbol("InletPressure", SENSOR, around(240, 70))
        .line(Measurement, &[(240, 130), (240, 92)])
        .symbol("InletTemperature", SENSOR, around(365, 70))
        .line(Measurement, &[(365, 130), (365, 92)])
        .symbol("InletValve", VALVE, around(460, 130))
        .line(Pipe, &[(482, 130), (550, 130), (550, 190)])
        .symbol("Temperature", SENSOR, around(710, 270))
        .line(Measurement, &[(630, 270), (688, 270)])
        .symbol("Thermostat", HEAT_EXCHANGER, [190, 295, 60, 60])
        .line(Pipe, &[(470, 270), (220, 270), (220, 295)])
        .line(Pipe, &[(220, 355), (220, 380), (328, 380)])
        .symbol("JacketPump", PUMP, around(350, 380))
        .line(Pipe, &[(372, 380), (470, 380)])
        .line(Pipe, &[(550, 420), (550, 490), (608, 490)])
        .symbol("OutletValve", VALVE, around(630, 490))
        .line(Pipe, &[(652, 490), (950, 490)])
        .symbol("OutletPressure", SENSOR, around(740, 430))
        .line(Measurement, &[(740, 490), (740, 452)])
        .symbol("OutletFlow", SENSOR, around(860, 430))
        .line(Measurement, &[(860, 490), (860, 452)])
        .sink("Product", (950, 490))
}

pub fn column() -> PictureSpec {
    PictureSpec::new("Column", 960, 580)
        .symbol("Column", VESSEL, [400, 110, 100, 370])
        .source("Feed", (60, 290))
        .line(Pipe, &[(60, 290), (268, 290)])
        .symbol("Flow", SENSOR, around(170, 225))
        .line(Measurement, &[(170, 290), (170, 247)])
        .symbol("FeedValve", VALVE, around(290, 290))
        .line(Pipe, &[(312, 290), (400, 290)])
        .source("Nitrogen", (60, 420))
        .line(Pipe, &[(60, 420), (268, 420)])
        .symbol("NitrogenValve", VALVE, around(290, 420))
        .line(Pipe, &[(312, 420), (400, 420)])
        .symbol("Pressure", SENSOR, around(320, 155))
        .line(Measurement, &[(400, 155), (342, 155)])
        .symbol("Temperature", SENSOR, around(580, 400))
        .line(Measurement, &[(500, 400), (558, 400)])
        .line(Pipe, &[(450, 110), (450, 60), (690, 60)])
        .symbol("Condenser", HEAT_EXCHANGER, [690, 30, 60, 60])
        .line(Pipe, &[(720, 90), (720, 190)])
        .junction((720, 190))
        .line(Pipe, &[(720, 190), (632, 190)])
        .turned_symbol("RefluxPump", PUMP, around(610, 190), 180)
        .line(Pipe, &[(588, 190), (500, 190)])
        .line(Pipe, &[(720, 190), (900, 190)])
        .sink("Distillate", (900, 190))
        .line(Pipe, &[(450, 480), (450, 530), (900, 530)])
        .sink("Product", (900, 530))
}
