// After Back, a browser shows the form as the visitor left it, which is the next
// search. This puts back the search whose results are on the page.
addEventListener("pageshow", event => {
  if (event.persisted) document.forms.search.reset();
});
