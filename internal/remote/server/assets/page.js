// The page of xmps serve. Whatever comes from a model or the server is set as text, never as markup.

const $ = selector => document.querySelector(selector);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showText(target, text) {
  target.textContent = text ?? '';
  target.hidden = !text;
}

// reporting wraps an event handler so that its error is shown.
const reporting = handle => async event => {
  if (event.type === 'submit' || event.type === 'drop') event.preventDefault();
  showText($('#problem'), '');
  try {
    await handle(event);
  } catch (error) {
    showText($('#problem'), error.message);
    $('#problem').classList.toggle('excerpt', error.message.endsWith('^'));
  }
};

async function call(path, options) {
  const token = sessionStorage.getItem('token');
  const headers = token ? {Authorization: `Bearer ${token}`} : {};
  const response = await fetch(`v1/${path}`, {...options, headers}).catch(() => {
    throw new Error('The server does not answer.');
  });
  if (response.ok) return response;
  if (response.status === 401) {
    sessionStorage.removeItem('token');
    [$('#sign-in').hidden, $('#desk').hidden] = [false, true];
    $('#token').focus();
    throw new Error(token ? 'That is not the token of this server.' : '');
  }
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.error ?? `The server answered ${response.status}.`);
}

const ended = job => job.state !== 'queued' && job.state !== 'running';
const shownID = () => location.hash.slice(1);
const jobPath = () => `jobs/${encodeURIComponent(shownID())}`;
const number = (x, digits) => typeof x === 'number' ? String(Number(x.toPrecision(digits))) : undefined;

function badge(job) {
  if (job.state !== 'done') {
    return {textContent: job.state, className: `badge ${{running: 'busy', failed: 'bad'}[job.state] ?? ''}`};
  }
  const text = {limit: 'stopped at a limit', failed: 'failed'}[job.status] ?? (job.global ? '' : 'locally ') + job.status;
  const tone = {optimal: 'good', acceptable: 'good', limit: ''}[job.status] ?? 'bad';
  return {textContent: text, className: `badge ${tone}`};
}

function showFacts(facts) {
  $('#facts').replaceChildren(...Object.entries(facts).filter(([, value]) => value).map(
    ([name, value]) => element('div', {}, element('dt', {}, name), element('dd', {}, value))));
}

function showJob(job) {
  const name = job.name || job.id;
  const changed = $('#state').textContent !== badge(job).textContent;
  document.title = `${name} – xmps`;
  $('#name').textContent = name;
  if (changed) Object.assign($('#state'), badge(job));
  if (ended(job) && document.activeElement === $('#cancel')) $('#name').focus();
  $('#cancel').hidden = ended(job);
  $('#solution').hidden = !job.status;
  $('#warnings').replaceChildren(...(job.warnings ?? []).map(warning => element('li', {}, warning)));
  showText($('#failure'), job.error);
  $('#job').hidden = false;
  if (changed) showRecent().catch(() => {});
  if (!ended(job)) return;
  showFacts({Objective: number(job.objective, 10), Solver: job.solver, Seconds: job.seconds?.toFixed(3), Worker: job.worker});
  $('#chart').hidden = true;
  // A frame that is given a new address would add a step to the browser's history.
  const frame = $('#report iframe').cloneNode();
  frame.src = $('#report a').href = `v1/${jobPath()}/report`;
  $('#report iframe').replaceWith(frame);
  $('#report').hidden = false;
}

function showProgress(progress, objectives) {
  showFacts({
    Phase: progress.phase, Iteration: progress.iteration, Nodes: progress.nodes, Seconds: progress.seconds?.toFixed(1),
    Objective: number(progress.objective, 8), Bound: number(progress.bound, 8), Infeasibility: number(progress.infeasibility, 2),
  });
  if (typeof progress.objective === 'number') objectives.push(progress.objective);
  if (objectives.length > 600) objectives.shift();
  if (objectives.length < 2) return;
  const [low, high] = [Math.min(...objectives), Math.max(...objectives)];
  const height = y => high > low ? 100 * (high - y) / (high - low) : 50;
  $('#chart polyline').setAttribute('points', objectives.map((y, k) => `${100 * k / (objectives.length - 1)},${height(y)}`).join(' '));
  $('#chart figcaption').textContent = `The objective of late, between ${number(low, 6)} and ${number(high, 6)}`;
  $('#chart').hidden = false;
}

let events;

// watch shows the job named in the address, and follows it to its end.
async function watch() {
  events?.close();
  for (const part of ['#job', '#chart', '#report']) $(part).hidden = true;
  $('#state').textContent = '';
  showFacts({});
  const id = shownID();
  if (!id) return showRecent();
  const job = await (await call(jobPath())).json();
  if (id !== shownID()) return;
  showJob(job);
  $('#name').focus();
  if (ended(job)) return;
  const objectives = [];
  const source = events = new EventSource(`v1/${jobPath()}/events`);
  source.addEventListener('state', event => showJob(JSON.parse(event.data)));
  source.addEventListener('progress', event => showProgress(JSON.parse(event.data), objectives));
  source.addEventListener('end', event => {
    source.close();
    showJob(JSON.parse(event.data));
  });
  // The browser connects again by itself after a break, but not after a refusal.
  source.addEventListener('error', event => {
    if (source.readyState === EventSource.CLOSED) setTimeout(() => source === events && reporting(watch)(event), 2000);
  });
}

async function showRecent() {
  const jobs = await (await call('jobs?limit=15')).json();
  const focused = $('#recent a:focus')?.hash;
  $('#recent').hidden = jobs.length === 0;
  $('#recent ul').replaceChildren(...jobs.map(job => element('li', {},
    element('a', {href: `#${job.id}`, ariaCurrent: job.id === shownID() ? 'true' : null}, job.name || job.id),
    element('span', badge(job)),
    element('small', {}, brief(job)))));
  if (focused) $(`#recent a[href="${focused}"]`)?.focus();
}

// brief gives a job's objective and time, as far as it has them.
function brief(job) {
  const hasPoint = ['optimal', 'acceptable', 'limit'].includes(job.status) && job.objective !== undefined;
  return [hasPoint && `objective ${number(job.objective, 8)}`, job.status && `${(job.seconds ?? 0).toFixed(3)} s`].filter(Boolean).join(', ');
}

// withData returns each model in a list of its own. Every .mod file is followed by all the .dat files.
function withData(files) {
  const named = pattern => files.filter(file => pattern.test(file.name));
  const models = named(/\.mod(\.\w+)?$/i);
  const data = models.length ? named(/\.dat(\.\w+)?$/i) : [];
  return files.filter(file => !data.includes(file)).map(file => models.includes(file) ? [file, ...data] : [file]);
}

function submitText() {
  if (!$('#text').value.trim()) throw new Error('Paste a model first.');
  return submit([new File([$('#text').value], 'pasted.mod')]);
}

async function submit(files) {
  const query = new URLSearchParams([...new FormData($('#new'))].filter(([, value]) => value));
  for (const list of ['dialect', 'param', 'objective']) {
    const settings = query.get(list)?.match(/(\[[^\]]*\]|[^\s,])+/g) ?? []; // a subscript may hold commas
    query.delete(list);
    for (const setting of settings) query.append(list, setting);
  }
  try {
    for (const [file, ...data] of withData([...files])) {
      const form = new FormData();
      for (const part of [file, ...data]) form.append(part === file ? 'file' : 'data', part);
      $('#sending').textContent = `Sending ${file.name}…`;
      query.set('name', file.name);
      location.hash = (await (await call(`jobs?${query}`, {method: 'POST', body: data.length ? form : file})).json()).id;
    }
  } catch (error) {
    if (/--(from|dialect)/.test(error.message)) $('#new details').open = true; // the remedy is there
    throw error;
  } finally {
    $('#sending').textContent = $('#file').value = '';
  }
}

// download fetches first, so that a format that cannot hold the model gives a message and not a file.
async function download({target: form}) {
  const response = await call(`${jobPath()}/${form.dataset.part}?format=${form.elements.format.value}`);
  const [, encoded, plain] = response.headers.get('Content-Disposition').match(/filename(?:\*=utf-8''(.*)|="?([^"]*))/);
  const href = URL.createObjectURL(await response.blob());
  element('a', {href, download: plain ?? decodeURIComponent(encoded)}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

async function enter() {
  await call('session', {method: 'POST'});
  [$('#sign-in').hidden, $('#desk').hidden] = [true, false];
  await watch();
}

const listen = (target, type, handle) => target.addEventListener(type, reporting(handle));

listen(window, 'load', enter);
listen(window, 'hashchange', watch);
listen($('#file'), 'change', event => submit(event.target.files));
listen($('#new'), 'submit', () => $('#file').click());
listen($('#solve'), 'click', submitText);
listen($('#cancel'), 'click', () => call(`${jobPath()}/cancel`, {method: 'POST'}));
listen($('#solution'), 'submit', download);
listen($('#model'), 'submit', download);
listen($('#sign-in'), 'submit', async () => {
  sessionStorage.setItem('token', $('#token').value.trim());
  $('#token').value = '';
  await enter();
  if (!shownID()) $('#file').focus();
});
listen(document, 'drop', event => {
  document.body.classList.remove('dragging');
  return submit(event.dataTransfer.files);
});
document.addEventListener('dragover', event => {
  event.preventDefault();
  document.body.classList.add('dragging');
});
document.addEventListener('dragleave', () => document.body.classList.remove('dragging'));
