//! The list under a combobox, and the keys that move in it.

use leptos::prelude::*;

#[derive(Clone, Copy)]
pub struct Options {
    id: StoredValue<String>,
    pub active: RwSignal<usize>,
}

impl Options {
    pub fn new(input_id: &str) -> Options {
        Options { id: StoredValue::new(format!("{input_id}-options")), active: RwSignal::new(0) }
    }

    pub fn id(self) -> String {
        self.id.get_value()
    }

    pub fn active_id(self) -> String {
        format!("{}-{}", self.id(), self.active.get())
    }

    /// False for any other key than the two arrows.
    pub fn step(self, key: &str, count: usize) -> bool {
        let count = count.max(1);
        let ahead = match key {
            "ArrowDown" => 1,
            "ArrowUp" => count - 1,
            _ => return false,
        };
        self.active.update(|active| *active = (*active + ahead) % count);
        true
    }

    /// `remark` follows the items. With neither, nothing shows.
    pub fn view(
        self,
        items: Signal<usize>,
        draw: Callback<(), Vec<AnyView>>,
        choose: Callback<usize>,
        remark: Signal<Option<String>>,
        extra: AnyView,
    ) -> AnyView {
        let option = move |(index, content): (usize, AnyView)| {
            view! {
                <li
                    id=format!("{}-{index}", self.id())
                    role="option"
                    aria-selected=move || (self.active.get() == index).to_string()
                    on:click=move |_| choose.run(index)
                >
                    {content}
                </li>
            }
        };
        view! {
            // Pressing in the list must not take the focus from the input, which would close it.
            <div
                class="picker-list"
                hidden=move || items.get() == 0 && remark.read().is_none()
                on:mousedown=|event| event.prevent_default()
            >
                <ul id=self.id() role="listbox" aria-label="Matches" hidden=move || items.get() == 0>
                    {move || draw.run(()).into_iter().enumerate().map(option).collect_view()}
                </ul>
                {move || {
                    remark
                        .get()
                        .map(|remark| {
                            view! {
                                <p class="note" role="status">
                                    {remark}
                                </p>
                            }
                        })
                }}
                {extra}
            </div>
        }
        .into_any()
    }
}
