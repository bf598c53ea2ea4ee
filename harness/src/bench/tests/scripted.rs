use std::sync::{Arc, Mutex};

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;

use super::*;
use crate::input::Source;

type Heard = Arc<Mutex<Vec<String>>>;

/// A load on a loopback port that gives these replies, and else those of an idle DL3021.
async fn peer(replies: &'static [(&str, &str)]) -> (String, Heard) {
    const IDLE: [(&str, &str); 4] = [
        ("*IDN?", "RIGOL TECHNOLOGIES,DL3021,DL3A000000001,00.01.05.00.01\n"),
        (":SYST:ERR?", "0,\"No error\"\n"),
        (":SOUR:INP:STAT?", "0\n"),
        (":SOUR:SENS?", "0\n"),
    ];
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let at = format!("TCPIP::127.0.0.1::{}::SOCKET", listener.local_addr().unwrap().port());
    let heard = Heard::default();
    let log = Arc::clone(&heard);
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            let mut lines = BufReader::new(socket).lines();
            while let Ok(Some(line)) = lines.next_line().await {
                let reply = replies.iter().chain(&IDLE).find(|(query, _)| *query == line);
                log.lock().unwrap().push(line);
                let _ = lines.get_mut().write_all(reply.map_or("", |it| it.1).as_bytes()).await;
            }
        }
    });
    (at, heard)
}

async fn open(instruments: &str) -> (Rig, Result<Bench, BenchError>) {
    let text = format!(
        "name: desk\ncell: {{ capacity: 1 Ah }}\ninstruments: {{ {instruments} }}\n\
         limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored }}"
    );
    let rig = crate::rig::from_source(&Source::new("rig.yaml", text), None).unwrap();
    let bench = Bench::open(&rig, None, false, Clock::start(1.0)).await;
    (rig, bench)
}

fn load(at: &str) -> String {
    format!("load: {{ model: rigol-dl3021, at: '{at}' }}")
}

#[tokio::test]
async fn junk_after_the_line_end_is_dropped() {
    let (at, _) = peer(&[(":MEAS:VOLT?", "3.700067\n0\n")]).await;
    let mut bench = open(&load(&at)).await.1.unwrap();
    for _ in 0..12 {
        let reading = bench.read().await;
        assert_eq!((reading.voltage, reading.current), (Some(Volts(3.700067)), Some(Amps::ZERO)));
    }
}

#[tokio::test]
async fn an_overload_is_no_reading() {
    let (at, _) = peer(&[(":MEAS:VOLT?", "9.9E37\n")]).await;
    let reading = open(&load(&at)).await.1.unwrap().read().await;
    assert_eq!(reading.voltage, None);
    assert_says(&reading.errors[0], &["9.9E37", "no reading"]);
}

#[tokio::test]
async fn a_setting_that_does_not_take_keeps_the_output_off() {
    let (at, heard) = peer(&[(":SOUR:FUNC:MODE?", "FIX\n")]).await;
    let (rig, bench) = open(&load(&at)).await;
    let error = bench.unwrap().drive(DISCHARGE, &guard(&rig)).await.unwrap_err();
    assert_says(&error, &["`:SOUR:FUNC:MODE BATT` did not take"]);
    assert!(!heard.lock().unwrap().iter().any(|line| line.ends_with("STAT ON")));
}

#[tokio::test]
async fn the_wrong_instrument_gets_no_commands_and_the_others_still_go_off() {
    let ((wrong, wrong_heard), (right, right_heard)) = (peer(&[]).await, peer(&[]).await);
    let instruments = format!("charger: {{ model: rigol-dp832, at: '{wrong}' }}, {}", load(&right));
    let error = open(&instruments).await.1.err().unwrap();
    assert_says(&error, &["charger (rigol-dp832", &wrong, "DL3021"]);
    assert_eq!(*wrong_heard.lock().unwrap(), ["*IDN?"]);
    assert_eq!(right_heard.lock().unwrap()[1], ":SOUR:INP:STAT OFF");
}

#[tokio::test]
async fn a_link_that_is_not_built_says_so() {
    let error = open(&load("GPIB0::5::INSTR")).await.1.err().unwrap();
    assert_says(&error, &["GPIB0::5::INSTR", "not supported yet"]);
}

#[tokio::test]
async fn a_2450_in_another_command_set_is_told_what_to_change() {
    let (at, _) = peer(&[
        ("*IDN?", "KEITHLEY INSTRUMENTS,MODEL 2450,04488850,1.7.3c\n"),
        ("*LANG?", "SCPI2400\n"),
        (":OUTP?", "0\n"),
    ])
    .await;
    let opened = open(&format!("source_meter: {{ model: keithley-2450, at: '{at}' }}")).await;
    assert_says(&opened.1.err().unwrap(), &["`SCPI2400`", "choose the SCPI command set"]);
}

#[tokio::test]
async fn another_instrument_that_takes_over_an_address_is_not_believed() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let at = format!("TCPIP::127.0.0.1::{}::SOCKET", listener.local_addr().unwrap().port());
    tokio::spawn(async move {
        for serial in ["A", "B"] {
            let mut lines = BufReader::new(listener.accept().await.unwrap().0).lines();
            while let Ok(Some(line)) = lines.next_line().await {
                let reply = match &*line {
                    "*IDN?" => format!("RIGOL TECHNOLOGIES,DL3021,{serial},00.01.05.00.01\n"),
                    ":MEAS:VOLT?" if serial == "A" => break,
                    _ if line.ends_with('?') => "0\n".to_owned(),
                    _ => continue,
                };
                lines.get_mut().write_all(reply.as_bytes()).await.unwrap();
            }
        }
    });
    let mut bench = open(&load(&at)).await.1.unwrap();
    assert!(bench.read().await.errors[0].may_pass());
    let reading = bench.read().await;
    assert!(reading.voltage.is_none() && !reading.errors[0].may_pass());
    assert_says(&reading.errors[0], &["another instrument", "DL3021,B"]);
    assert_says(&bench.make_safe().await[0], &["MAY STILL BE ON", "another instrument"]);
}
