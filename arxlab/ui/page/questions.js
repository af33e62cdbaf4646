// A panel's questions, one at a time. Their HTML is the lab's own, from its questions.py.

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** Scrolls an unfolded `answer` into sight, but never so far that the top of its `plot` leaves it. */
export function reveal(plot, answer) {
  answer.scrollIntoView({ block: "nearest" });
  plot.scrollIntoView({ block: "nearest" });
}

/**
 * Fills `box` with the `questions`. A click on a setting calls `apply(question, setting)`, and
 * `onFold(answer)` is called when the element `answer` is shown or hidden.
 */
export function showQuestions(box, questions, apply, onFold) {
  box.replaceChildren();
  if (!questions.length) return;
  const strip = add(box, "div", { className: "arxlab-asked" });
  const tabs = add(strip, "div", { className: "arxlab-tabs", role: "group", ariaLabel: "Questions" });
  // All the texts lie on top of each other, so the strip is as tall for one as for another.
  const texts = add(strip, "div", { className: "arxlab-texts", ariaLive: "polite" });
  const unfold = add(strip, "button", { className: "arxlab-unfold", textContent: "Answer" });
  const answer = add(box, "div", { className: "arxlab-answer", hidden: true });
  let current = 0;

  function fold(folded) {
    const changed = answer.hidden !== folded;
    answer.hidden = folded;
    answer.innerHTML = folded ? "" : questions[current].answer;
    unfold.ariaExpanded = String(!folded);
    if (changed) onFold(answer);
  }

  function turnTo(index) {
    current = index;
    questions.forEach((_, i) => {
      tabs.children[i].ariaPressed = String(i === index);
      texts.children[i].style.visibility = i === index ? "" : "hidden";
    });
    fold(true);
  }

  questions.forEach(({ number, text }, index) => {
    add(tabs, "button", { textContent: number, ariaLabel: `Question ${number}`, onclick: () => turnTo(index) });
    add(texts, "div", { className: "arxlab-question", innerHTML: text });
  });
  unfold.onclick = () => fold(!answer.hidden);
  box.onclick = ({ target }) => {
    const button = target.closest(".arxlab-setting");
    if (button) apply(current, Number(button.dataset.setting));
  };
  turnTo(0);
}
