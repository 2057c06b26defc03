//! The service, held against the JSON-RPC 2.0 specification.

use serde_json::{Value as Json, json};
use tokio::runtime::Runtime;
use twins_forensics::View;
use twins_monitor::{Record, Server, Store};

use super::support::{amnesia, call, get, http, post, records, serve, store};

/// Serves node3's records, and then `more`.
struct Service {
    url: String,
    store: Store,
    _running: (Server, Runtime),
}

fn service(more: impl IntoIterator<Item = Record>) -> Service {
    let run = amnesia();
    let runtime = Runtime::new().unwrap();
    let store = store(&run, "node3", records(&run, 1));
    store.append(more).unwrap();
    let server = runtime.block_on(serve(&store));
    Service { url: server.url(), store, _running: (server, runtime) }
}

fn answer(url: &str, body: &str) -> Json {
    serde_json::from_str(&post(url, body).1).unwrap()
}

#[test]
fn methods_take_parameters_by_position_or_by_name() {
    let Service { url, .. } = &service([]);
    assert_eq!(
        call(url, "forensic_get_latest_round", json!([])),
        json!({"jsonrpc": "2.0", "id": 1, "result": 2})
    );
    assert_eq!(call(url, "forensic_get_status", json!({}))["result"]["witness"], "node3");

    let at = |params| call(url, "forensic_get_quorum_cert_at_round", params)["result"].take();
    let certificates = at(json!([2]));
    assert_eq!(certificates[1]["qc"]["vote"]["phase"], "prepare");
    assert_eq!(certificates[2]["qc"]["vote"]["phase"], "commit");
    assert_eq!(at(json!({"round": 2, "offset": 2})), json!([certificates[2]]));
    assert_eq!((at(json!([7])), at(json!([u64::MAX]))), (json!([]), json!([])));

    let outputs = call(url, "forensic_get_outputs", json!([]));
    assert_eq!(outputs["result"]["items"][0]["data"]["value"], "node3");
    let proof = call(url, "forensic_request_proof", json!([1, "node2", 2]));
    assert_eq!(proof["result"]["items"][1], json!({"view": 2, "data": certificates[1]}));
    assert_eq!(proof, call(url, "forensic_request_proof", json!({"from": 1, "to": 2})));
}

#[test]
fn pages_cover_a_window_once_and_a_kept_cursor_finds_late_evidence() {
    let service = service((10..2600).map(|view| Record::Evidence(View(view), json!(view))));
    let page = |cursor: &Json| {
        let params = json!({"from": 50, "to": 2549, "cursor": cursor, "limit": 5000});
        call(&service.url, "forensic_request_proof", params)["result"].take()
    };
    let mut pages = vec![page(&Json::Null)];
    while let Some(last) = pages.last().filter(|last| last["more"] == true) {
        pages.push(page(&last["cursor"]));
    }
    let items = pages.iter().flat_map(|page| page["items"].as_array().unwrap());
    assert!(items.map(|item| item["data"].as_u64().unwrap()).eq(50..2550));
    assert_eq!(pages.len(), 3);

    service.store.append([Record::Evidence(View(60), json!("late"))]).unwrap();
    assert_eq!(page(&pages[2]["cursor"])["items"], json!([{"view": 60, "data": "late"}]));
}

#[test]
fn large_records_make_short_pages_and_short_batches() {
    let large = |part| Record::Evidence(View(9), json!([part, "x".repeat(600_000)]));
    let Service { url, .. } = &service((0..3).map(large));
    let page = &call(url, "forensic_request_proof", json!([9, null, 9]))["result"];
    assert_eq!((page["items"].as_array().unwrap().len(), &page["more"]), (2, &json!(true)));

    let request = json!({"jsonrpc": "2.0", "id": 1, "method": "forensic_request_proof", "params": [9, null, 9]});
    let answers = answer(url, &json!(vec![request; 20]).to_string());
    assert!(answers[0]["result"].is_object());
    assert_eq!(answers[19]["error"]["code"], -32000);
}

#[test]
fn errors_have_the_codes_of_the_specification() {
    let Service { url, .. } = &service([]);
    let deep = "[".repeat(200_000);
    let bodies = [
        ("", -32700),
        (r#"{"jsonrpc": "2.0", "method""#, -32700),
        (deep.as_str(), -32700),
        ("[]", -32600),
        ("7", -32600),
        (r#"{"jsonrpc": "2.0", "method": 1, "params": "bar"}"#, -32600),
        (r#"{"method": "forensic_get_latest_round"}"#, -32600),
        (r#"{"jsonrpc": "2.0", "method": "forensic_get_latest_round", "id": {}}"#, -32600),
    ];
    for (body, code) in bodies {
        let answer = answer(url, body);
        assert_eq!(
            (&answer["error"]["code"], answer.get("id")),
            (&json!(code), Some(&Json::Null)),
            "{body:.80}"
        );
    }
    let calls = [
        ("forensic_append", json!([]), -32601),
        ("forensic_get_latest_round", json!("x"), -32600),
        ("forensic_get_latest_round", json!([1]), -32602),
        ("forensic_get_quorum_cert_at_round", json!([]), -32602),
        ("forensic_get_quorum_cert_at_round", json!([-1]), -32602),
        ("forensic_get_quorum_cert_at_round", json!(["1 OR 1"]), -32602),
        ("forensic_get_outputs", json!({"cursour": 1}), -32602),
        ("forensic_get_outputs", json!({"limit": 0}), -32602),
        ("forensic_request_proof", json!([2, "v", 1]), -32602),
    ];
    for (method, params, code) in calls {
        let answer = call(url, method, params);
        assert_eq!(
            (&answer["error"]["code"], &answer["id"]),
            (&json!(code), &json!(1)),
            "{answer}"
        );
        assert!(answer.get("result").is_none());
    }
}

#[test]
fn batches_answer_every_call_and_no_notification() {
    let Service { url, .. } = &service([]);
    let notification = r#"{"jsonrpc": "2.0", "method": "nothing"}"#;
    let with_id =
        |id| format!(r#"{{"jsonrpc": "2.0", "method": "forensic_get_latest_round", "id": {id}}}"#);
    assert_eq!(post(url, notification), (204, String::new()));
    assert_eq!(post(url, &format!("[{notification}, {notification}]")), (204, String::new()));

    let answers =
        answer(url, &format!("[{}, {notification}, 1, {}]", with_id("\"a\""), with_id("null")));
    assert_eq!(answers.as_array().unwrap().len(), 3);
    assert_eq!(answers[0], json!({"jsonrpc": "2.0", "id": "a", "result": 2}));
    assert_eq!(answers[1]["error"]["code"], -32600);
    assert_eq!(answers[2], json!({"jsonrpc": "2.0", "id": null, "result": 2}));
    let long_id = "123456789012345678901234567890";
    assert!(post(url, &with_id(long_id)).1.contains(long_id));
    assert_eq!(answer(url, &json!(vec![1; 1001]).to_string())["error"]["code"], -32600);
}

#[test]
fn oversized_and_malformed_requests_get_an_error_and_the_service_goes_on() {
    let Service { url, .. } = &service([]);
    let (status, body) = post(url, &" ".repeat((1 << 20) + 1));
    assert!(status == 413 && body.contains("limit of 1 MiB"), "{status} {body}");
    // The answer does not wait for a body that never comes.
    let promise = "POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n";
    assert_eq!(http(url, promise.as_bytes()).0, 413);
    let chunk = format!("100001\r\n{}\r\n", " ".repeat(0x10_0001));
    let chunked =
        format!("POST / HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n{chunk}");
    assert_eq!(http(url, chunked.as_bytes()).0, 413);
    assert_eq!(http(url, b"\x00\x01 not HTTP\r\n\r\n").0, 400);
    assert_eq!(get(url, "/").0, 405);
    assert_eq!(call(url, "forensic_get_latest_round", Json::Null)["result"], 2);
}

#[test]
fn a_parameter_that_cannot_be_read_is_an_invalid_parameter() {
    let Service { url, .. } = &service([]);
    let deep = format!("{}{}", "[".repeat(200), "]".repeat(200));
    for params in ["[1e999]", r#"{"round": -1e999}"#, r#"["\ud800"]"#, &deep] {
        let method = "forensic_get_quorum_cert_at_round";
        let body = format!(r#"{{"jsonrpc":"2.0","id":1,"method":"{method}","params":{params}}}"#);
        assert_eq!(answer(url, &body)["error"]["code"], -32602, "{params}");
    }
}
