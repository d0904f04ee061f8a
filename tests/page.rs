//! Solves a small instance with the real binary, and uses its report in headless Chromium.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

/// Storms raze Alpha's or Gamma's stock in turn, so the best plan ships in both.
const INSTANCE: [(&str, &str); 5] = [
    (
        "instance.toml",
        "format = 1\nname = '<b>&_%$\"'\ndistance_unit = 'mile'\nmax_distance = 500\n\
         [[commodity]]\nname = 'water'\nunit = 'l'\nvolume = 1\npurchase_cost = 1\ntransport_cost = 0.001\n\
         transshipment_cost = 0.01\nholding_cost = 0.1\nshortage_cost = 50\n\
         [[size]]\nname = 'shed'\ncapacity = 60\nfixed_cost = 10\n",
    ),
    ("nodes.csv", "node,lat,lon\nAlpha,29.8,-95.4\nBeta,30.4,-91.2\nGamma,30.7,-88.0\n"),
    ("scenarios.csv", "scenario,probability\nwest,0.4\neast,0.3\ncalm,0.3\n"),
    ("demand.csv", "scenario,node,water\nwest,Alpha,100\neast,Gamma,40\neast,Beta,10\n"),
    ("survival.csv", "scenario,node,survival\nwest,Alpha,0\neast,Gamma,0\n"),
];

/// A WebDriver session, on a port of the loopback interface that the driver chose.
struct Browser {
    driver: Child,
    port: u16,
    session: String,
}

impl Browser {
    fn start(profile: &Path) -> Self {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut browser = Self { driver: driver.expect("chromedriver on PATH"), port: 0, session: "/session".into() };
        let mut lines = BufReader::new(browser.driver.stdout.as_mut().unwrap()).lines().map_while(Result::ok);
        let port = |line: String| line.split_once("successfully on port ")?.1.trim_end_matches('.').parse().ok();
        browser.port = lines.find_map(port).expect("chromedriver names its port");

        let profile = format!("--user-data-dir={}", profile.display());
        let mut flags = vec!["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"];
        flags.extend(["--disable-background-networking", "--disable-component-update", &profile]);
        if rustix::process::geteuid().is_root() {
            flags.push("--no-sandbox");
        }
        let path = std::env::var_os("PATH").unwrap_or_default();
        let binary = std::env::split_paths(&path).map(|folder| folder.join("chromium")).find(|file| file.is_file());
        let options = json!({ "binary": binary.expect("chromium on PATH"), "args": flags });
        let session = browser.post("", json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": options } } }));
        browser.session += &format!("/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    fn request(&self, method: &str, path: &str, body: &str) -> std::io::Result<Value> {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port))?;
        stream.set_read_timeout(Some(Duration::from_secs(300)))?;
        let (session, port, length) = (&self.session, self.port, body.len());
        let head = format!("{method} {session}{path} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nContent-Length: {length}");
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes())?;
        let mut reader = BufReader::new(stream);
        let headers = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let length = |line: String| line.to_lowercase().strip_prefix("content-length:")?.trim().parse::<usize>().ok();
        let mut reply = vec![0; headers.filter_map(length).sum()];
        reader.read_exact(&mut reply)?;
        Ok(serde_json::from_slice::<Value>(&reply)?["value"].take())
    }

    fn call(&self, method: &str, path: &str, body: &str) -> Value {
        let value = self.request(method, path, body).unwrap();
        assert!(value.get("error").is_none(), "{path}: {value}");
        value
    }

    fn post(&self, path: &str, body: Value) -> Value {
        self.call("POST", path, &body.to_string())
    }

    /// The paths of the elements that match a selector.
    fn find(&self, selector: &str) -> Vec<String> {
        let found = self.post("/elements", json!({ "using": "css selector", "value": selector }));
        let ids = found.as_array().unwrap().iter().flat_map(|element| element.as_object().unwrap().values());
        ids.map(|id| format!("/element/{}", id.as_str().unwrap())).collect()
    }

    fn visible(&self, selector: &str) -> Vec<String> {
        let displayed = |element: &String| self.call("GET", &format!("{element}/displayed"), "") == true;
        self.find(selector).into_iter().filter(displayed).collect()
    }

    fn texts(&self, selector: &str) -> Vec<String> {
        let text = |element: String| self.call("GET", &format!("{element}/text"), "").as_str().unwrap().to_owned();
        self.visible(selector).into_iter().map(text).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.request("DELETE", "", "");
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}

/// The distinct legs that `shipments.csv` has for a scenario, as whether lent, from and to.
fn legs(shipments: &str, scenario: &str) -> BTreeSet<(bool, String, String)> {
    let mut legs = BTreeSet::new();
    for row in shipments.lines().map(|line| line.split(',').collect::<Vec<_>>()).filter(|row| row[0] == scenario) {
        let (node, facility, lender) = (row[1], row[2], row[3]);
        let moves =
            [(lender, facility), (facility, node)].into_iter().filter(|leg| !leg.0.is_empty() && leg.0 != leg.1);
        legs.extend(moves.map(|(from, to)| (!lender.is_empty(), from.to_owned(), to.to_owned())));
    }
    legs
}

#[test]
#[ignore = "needs Chromium"]
fn picking_a_scenario_shows_its_flows_and_no_others() {
    let folder = tempfile::tempdir().unwrap();
    let (instance, result) = (folder.path().join("instance"), folder.path().join("result"));
    fs::create_dir(&instance).unwrap();
    for (name, text) in INSTANCE {
        fs::write(instance.join(name), text).unwrap();
    }
    let mut solve = Command::new(env!("CARGO_BIN_EXE_hedgerow"));
    let solved = solve.arg("solve").arg(&instance).args(["--method", "ef", "--out"]).arg(&result).output().unwrap();
    assert!(solved.status.success(), "{}", String::from_utf8_lossy(&solved.stderr));
    let shipments = fs::read_to_string(result.join("shipments.csv")).unwrap();
    assert!(legs(&shipments, "west").iter().any(|leg| leg.0), "one shed cannot meet this demand alone");

    let browser = Browser::start(&folder.path().join("profile"));
    browser.post("/url", json!({ "url": format!("file://{}", result.join("report.html").display()) }));
    assert_eq!(browser.texts("h1"), ["<b>&_%$\""]);
    let options = browser.find(".picker option");
    assert_eq!(options.len(), 3);
    for (at, scenario, demands) in [(1, "east", 2), (2, "calm", 0), (0, "west", 1)] {
        browser.post(&format!("{}/click", options[at]), json!({}));
        let headings = browser.texts(".picker h3");
        assert!(headings.len() == 1 && headings[0].starts_with(scenario), "{scenario}: {headings:?}");
        assert_eq!(browser.visible(".picker .demand").len(), demands, "{scenario}");
        let legs = legs(&shipments, scenario);
        assert_eq!(legs.is_empty(), demands == 0);
        for (lent, selector) in [(false, ".picker .direct"), (true, ".picker .lateral")] {
            assert_eq!(browser.visible(selector).len(), legs.iter().filter(|leg| leg.0 == lent).count(), "{scenario}");
        }
        let cells = browser.texts(".picker td");
        assert!(legs.iter().all(|(_, from, to)| cells.contains(from) && cells.contains(to)), "{scenario}: {cells:?}");
    }
}
