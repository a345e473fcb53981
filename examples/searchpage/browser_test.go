//go:build unix

package main

import (
	"fmt"
	"net/http/httptest"
	"testing"
)

// site serves the page on loopback until the test ends.
func site(t *testing.T) string {
	server := httptest.NewServer(handler(t))
	t.Cleanup(server.Close)
	return server.URL + "/"
}

// submit is a script that sets some of the form's fields, given as an object, and presses Search.
func submit(fields string) string {
	return `for (const [name, value] of Object.entries(` + fields + `)) document.forms.search[name].value = value
		document.querySelector("button").click()`
}

// inView is a script that says whether an element is wholly in the window.
func inView(selector string) string {
	return fmt.Sprintf(`{ const r = document.querySelector(%q).getBoundingClientRect(); r.height > 0 && r.top >= 0 && r.bottom <= innerHeight }`, selector)
}

func TestOnADesktop(t *testing.T) {
	address, b := site(t), newBrowser(t)
	b.resize(1180, 940)
	b.open(address)
	b.photograph("searchpage")
	b.expect(`[...document.querySelectorAll(".list h3")].map(h => h.innerText).join()`, "Exact matches,Near matches")
	b.expect(`[...document.querySelectorAll("ol li")].every(li => li.matches(".near") == !!li.querySelector("mark"))`, "true")
	b.expect(`document.querySelector(".widened").innerText.startsWith("Widened to ")`, "true")
	b.expect(`document.querySelectorAll("svg circle").length`, "8")
	b.expect(`[...document.querySelectorAll("select, input:not([type=hidden])")].every(c => c.labels.length == 1)`, "true")

	const misses = `[...document.querySelectorAll("mark")].map(m => m.innerText).join()`
	before := b.evaluate(misses)
	b.follow(submit(`{w_price: 0}`))
	if after := b.evaluate(misses); after == before {
		t.Errorf("with no weight on the price, the misses are still %q", after)
	}
	b.expect(inView("form"), "true")
	b.follow(`document.querySelector("a[rel=next]").click()`)
	b.expect(`document.querySelector(".place").innerText + " " + document.forms.search.w_price.value`, "9 0")

	const cutOff = `[...document.querySelectorAll("svg text")].filter(text => {
		const r = text.getBBox(), view = text.ownerSVGElement.viewBox.baseVal
		return r.x < 0 || r.y < 0 || r.x + r.width > view.width || r.y + r.height > view.height
	}).map(text => text.textContent).join()`
	for i, change := range []string{"budget=2000", "budget=100000", "budget=1", "budget=&cabin=business&to=&page=999"} {
		b.open(address + "?" + change + "&" + example)
		b.photograph(fmt.Sprint("plot-", i))
		b.expect(cutOff, "")
	}
}

// click is a script that follows the link with this text, inside an element.
func click(selector, text string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%q + " a")].find(a => a.innerText.startsWith(%q)).click()`, selector, text)
}

func TestLinksAndTheFormKeepEachOthersChoices(t *testing.T) {
	const exact = `parseInt(document.querySelector("h2").innerText)`
	address, b := site(t), newBrowser(t)
	b.resize(1180, 940)
	b.open(address)
	b.follow(click(".settings", "cheapest"))
	b.follow(click(".settings", "2"))
	promised := b.evaluate(`parseInt(document.querySelector(".suggestions a[href*='%2C'][href*=OAK] b").innerText)`)
	b.follow(click(".suggestions", "Fly to SFO, "))
	b.expect(exact, promised)
	b.photograph("followed")

	b.follow(submit(`{w_stops: 2}`))
	b.expect(exact, promised)
	b.follow(click(".facets", "Godwit"))
	b.expect(`[...document.querySelectorAll("[aria-current]")].map(a => a.innerText).join()`, "cheapest,2,Godwit,economy")
	b.expect(`[...new Set([...document.querySelectorAll(".airline")].map(a => a.innerText))].join()`, "Godwit")
	b.expect(`document.forms.search.airline.value + " " + document.forms.search.w_stops.value`, "Godwit 2")
}

// A browser goes back either to the page that it kept in memory, or to one that it loads again.
func TestBackShowsTheFormOfTheResults(t *testing.T) {
	const state = `new URLSearchParams(new FormData(document.forms.search)) + document.querySelector(".list").innerText`
	for name, flags := range map[string][]string{"kept": nil, "loaded": {"--disable-features=BackForwardCache"}} {
		t.Run(name, func(t *testing.T) {
			address, b := site(t), newBrowser(t, flags...)
			b.open(address)
			b.follow(submit(`{budget: 150}`))
			older := b.evaluate(state)
			b.evaluate(`window.kept = true`)
			b.follow(submit(`{budget: 300, to: "JFK", last: "2027-03-20", w_price: 4}`))
			newer := b.evaluate(state)
			b.evaluate(`document.forms.search.cabin.value = "business"`)

			b.follow(`history.back()`)
			b.expect(`window.kept ? "kept" : "loaded"`, name)
			b.expect(state, older)
			b.follow(`history.forward()`)
			b.expect(state, newer)
		})
	}
}

func TestOnAPhone(t *testing.T) {
	address, b := site(t), newBrowser(t)
	for _, size := range [][2]int{{320, 568}, {375, 667}, {667, 375}} {
		name := fmt.Sprint("phone-", size[0])
		fits := func() { b.expect(`document.documentElement.scrollWidth`, fmt.Sprint(size[0])) }
		b.resize(size[0], size[1])
		b.open(address)
		b.photograph(name)
		fits()

		b.follow(submit(`{budget: "$130"}`))
		b.photograph(name + "-results")
		b.expect(inView("ol li"), "true")
		fits()
		b.evaluate(`document.querySelector(".pages").scrollIntoView()`)
		b.photograph(name + "-facets")

		b.follow(submit(`{last: "2027-03-01"}`))
		b.photograph(name + "-error")
		b.expect(inView("#error-last"), "true")
		b.expect(`document.forms.search.last.type + " " + document.forms.search.last.value`, "date 2027-03-01")
		b.evaluate(`document.querySelector("#error-last").click()`)
		b.expect(`document.activeElement.name`, "last")
		b.expect(inView("#last"), "true")

		b.follow(submit(`{first: "2030-01-01", last: ""}`))
		b.expect(inView(".notice"), "true")

		b.open(address + "?first=WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW&w_price=9")
		b.expect(`document.forms.search.first.type + " " + document.forms.search.w_price.type`, "date range")
		fits()
	}
}
