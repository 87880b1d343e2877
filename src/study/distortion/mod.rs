//! What a method and an amplifier do to the signal: its EVM and ACLR; and after Andgart (2005), Paper VII,
//! the spectrum of the amplifier's error d, the echo of that through a hybrid, and each tone's ratio of signal to d.

mod echo;
mod findings;
mod leakage;
mod spectra;
mod sums;

use std::ops::Range;
use std::sync::Arc;

use toml::{Table, Value};

use self::echo::Echo;
use self::leakage::Leakage;
use self::sums::{Meter, Sums};
use super::{
    Calibration, Conditions, FORM_KEY, Findings, Layout, Listing, NODE_KEYS, Ready, Study, Subject,
    Tallier, idle, radio, sum,
};
use crate::error::Result;
use crate::input::Section;
use crate::link::cable::Cable;
use crate::link::{Amplifier, TransmitChain};
use crate::report::Heading::{Number, Whole};
use crate::signal::Signal;
use crate::transmit::{System, Wants};

pub const LISTING: Listing = Listing::new(
    "distortion",
    &[
        NODE_KEYS,
        FORM_KEY,
        ("amplifier", Amplifier::KEYS),
        ("amplifier", &["channel_spacing"]),
        ("echo", Echo::KEYS),
        ("echo", Cable::KEYS),
    ],
    |scenario, subject| Ok(Arc::new(Distortion::read(scenario, subject)?)),
);

/// `sdr.csv` gives the share of symbols under each of these ratios, in dB.
const RATIOS_DB: [f64; 5] = [20.0, 30.0, 40.0, 50.0, 60.0];

struct Distortion {
    system: System,
    amplifier: Option<Amplifier>,
    /// The filters after the amplifier are those from `node` on.
    chain: TransmitChain,
    node: usize,
    leakage: Leakage,
    echo: Option<Echo>,
}

impl Distortion {
    fn read(scenario: &mut Section, subject: Subject) -> Result<Self> {
        let Subject {
            system,
            chain,
            node,
            ..
        } = subject;
        let signal = &system.source.signal;
        let amplifier = Amplifier::read(&mut scenario.section("amplifier")?, signal.format.kind)?;
        let leakage = Leakage::read(scenario, &system)?;
        if system.stream.is_none() {
            idle::prefix(scenario)?;
        }
        idle::mask(scenario, &system)?;
        idle::costs(scenario)?;

        Ok(Self {
            echo: Echo::read(&mut scenario.section("echo")?, &signal.units)?,
            system,
            amplifier,
            chain: chain.clone(),
            node,
            leakage,
        })
    }

    fn signal(&self) -> &Signal {
        &self.system.source.signal
    }

    fn frequencies(&self) -> Range<i64> {
        let format = self.signal().format;
        format.kind.bins(format.samples())
    }
}

impl Study for Distortion {
    type Tally = Sums;

    #[rustfmt::skip]
    const LAYOUT: Layout = Layout {
        tables: &[
            ("distortion.csv", &[
                Number("ibo_db"), Number("obo_db"), Number("evm_db"), Number("evm_db_ci_low"),
                Number("evm_db_ci_high"), Number("evm_corrected_db"), Number("aclr_db"), Number("sdr_db"),
                Number("sdr_db_ci_low"), Number("sdr_db_ci_high"), Number("distorted_share"),
                Number("distorted_share_ci_low"), Number("distorted_share_ci_high"),
                Number("under_40_db_share"), Number("under_40_db_share_ci_low"),
                Number("under_40_db_share_ci_high"), Number("echo_clear_above_khz"), Whole("symbols"),
                Number("evm_percent"), Number("signal_echo_clear_above_khz"),
            ]),
            ("psd.csv", &[
                Number("frequency"), Number("psd_db"), Number("error_psd_db"), Number("folded_error_psd_db"),
                Number("frequency_khz"), Number("psd_dbm_hz"), Number("error_dbm_hz"), Number("echo_dbm_hz"),
                Number("signal_echo_dbm_hz"), Number("hybrid_db"),
            ]),
            ("sdr.csv", &[
                Whole("tone"), Number("sdr_db"), Number("under_20_db"), Number("under_30_db"),
                Number("under_40_db"), Number("under_50_db"), Number("under_60_db"),
            ]),
            radio::TABLE,
        ],
        figure: "distortion.svg",
    };

    fn system(&self) -> &System {
        &self.system
    }

    /// The release filled in the band's width for a spacing that was not given. A stream's periodograms follow the spacing.
    fn as_released(&self, settings: &mut Table) {
        match (&self.leakage, settings.get_mut("amplifier")) {
            (Leakage::Cyclic(channels), Some(Value::Table(amplifier))) => {
                amplifier
                    .entry("channel_spacing")
                    .or_insert(channels.width().into());
            }
            (Leakage::Cyclic(_), _) => {}
            (Leakage::Stream(channels), _) => {
                settings.insert("periodogram".into(), (channels.resolution as i64).into());
            }
        }
    }

    fn begin<'a>(
        &'a self,
        ready: &Ready,
        _: Range<u64>,
        _: Conditions<'a>,
    ) -> Result<Tallier<'a, Sums>> {
        let (transmitter, meter) = (ready.transmitter.clone(), Meter::new(self));
        let wants = Wants {
            amplifier: self.amplifier.as_ref(),
            arrivals: true,
            history: self.leakage.history(&self.system),
            ..Wants::default()
        };
        Ok(Box::new(move |indices, _| {
            let meters = transmitter.broadcast(indices, wants, || meter.clone())?;
            Ok(sum(meters.into_iter().map(|meter| meter.sums).collect()))
        }))
    }

    fn findings(&self, sums: &Sums, _: &Calibration) -> Findings {
        self.conclude(sums)
    }
}
