//! A response, and what tests expect of one.

use std::fmt;

use reqwest::header::HeaderMap;
use serde_json::Value;

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_slice(&self.body) {
            Ok(value) => value,
            Err(error) => panic!("not JSON ({error}): {self:?}"),
        }
    }

    /// The JSON body of a reply with this status.
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{self:?}");
        self.json()
    }

    #[track_caller]
    pub fn ok(&self) -> Value {
        self.expect(200)
    }

    /// The ids in a list, in order.
    #[track_caller]
    pub fn items(&self) -> Vec<String> {
        let list = self.ok();
        list["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["item"].as_str().unwrap().into())
            .collect()
    }

    /// The `detail` of a well-formed problem with this status.
    #[track_caller]
    pub fn problem(&self, status: u16) -> String {
        let problem = self.expect(status);
        assert_eq!(
            self.header("content-type"),
            Some("application/problem+json"),
            "{self:?}"
        );
        assert_eq!(problem["status"], status, "{self:?}");
        for field in ["title", "detail", "code"] {
            assert!(
                problem[field].as_str().is_some_and(|text| !text.is_empty()),
                "no {field}: {self:?}"
            );
        }
        if matches!(status, 429 | 503) {
            assert!(
                self.header("retry-after")
                    .is_some_and(|wait| wait.parse::<u32>().is_ok()),
                "{self:?}"
            );
        }
        problem["detail"].as_str().unwrap().into()
    }

    /// Expects a problem whose `detail` has all these words.
    #[track_caller]
    pub fn refused(&self, status: u16, mentions: &[&str]) {
        let detail = self.problem(status);
        for words in mentions {
            assert!(detail.contains(words), "{words:?} is not in {detail:?}");
        }
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {:.2000}", self.status, self.text())
    }
}
