//! The derives for sump. Use them as `sump::Trace`, `sump::Pack` and `sump::Save`.
//!
//! A macro sees only spelling, and aliases and macros can make a type look like any other. So
//! spelling here only chooses bounds and words errors. Whatever soundness needs is left in the
//! output for the compiler to prove about the real fields.

mod bounds;
mod input;
mod pack;
mod params;
mod rebrand;
mod save;
mod spelling;
mod trace;
mod untraced;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, parse_macro_input};

use input::Input;

/// Lets a struct or an enum live in a heap, by implementing `Trace` and `Rebrand` for it.
///
/// # Fields
///
/// Every field implements `Trace`, or is a `PhantomData`, or is marked `#[trace(skip)]`. A skipped
/// field may have any `'static` type, which rules out an edge. Its destructor runs as usual.
///
/// # Parameters
///
/// The type has at most one lifetime, of any name, and that is the heap's brand. A type without
/// one can live in any heap.
///
/// | A type parameter that is | must be | and may hold edges |
/// |---|---|---|
/// | declared `'static`, or used in a skipped field | `'static`, and `Trace` if it is traced | no |
/// | any other | `Trace` | yes |
///
/// A parameter is not traced where the standard library's types ignore it: as a map's key or
/// hasher, in a set, a `Cell`, an `Rc`, a function pointer and so on. Declare those `'static`.
///
/// # Snapshots
///
/// With `#[trace(describe)]` on the type, a heap snapshot calls its implementation of `Describe`.
///
/// # Destructors
///
/// A type that may hold edges, having a brand or a parameter that is not `'static`, cannot
/// implement `Drop`: its neighbours may be gone by the time it dies. Give the destructor to the
/// type of an edge-free field. The derive adds no `Drop`, so `Copy` and destructuring work.
#[proc_macro_derive(Trace, attributes(trace))]
pub fn derive_trace(item: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let item = parse_macro_input!(item as DeriveInput);
    expand(&item).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Lets a type that implements `Trace` travel to another heap in a `Message`.
///
/// Every traced field implements `Pack`, and so does every type parameter that is traced. A
/// `#[trace(skip)]` field is cloned, so it is `Clone + Send + Sync`, as are a map's keys.
/// Declare on the type whatever else its fields need, such as `K: Hash` for the key of a `GcMap`.
#[proc_macro_derive(Pack, attributes(trace))]
pub fn derive_pack(item: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let item = parse_macro_input!(item as DeriveInput);
    let implementation = Input::parse(&item).map(|input| pack::implement(&input));
    implementation.unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Lets a type that implements `Trace` be in a `StartupSnapshot`.
///
/// Every field implements `Save`, or is a `PhantomData`, or is marked `#[save(skip)]`. Declare on the
/// type whatever else its fields need, such as `K: Hash + Eq` for the key of a `GcMap`.
///
/// | `#[save(..)]` | On | Meaning |
/// |---|---|---|
/// | `name = "Node"` | the type | Its name in a file, which is otherwise its identifier |
/// | `before = path` | the type | A hook that runs before the object is saved |
/// | `after = path` | the type | A hook that runs once the whole graph has loaded |
/// | `skip` | a field | It is not saved, and loads as its `Default` |
/// | `skip` | a variant | To save it is an error |
///
/// A hook is a `fn(&Self, Mutator<'gc>) -> Result<(), E>`, where `E` converts into a
/// `Box<dyn Error + Send + Sync>`. A type with a hook is an object of its own, or the head of a
/// `WithTail`: a program that saves it inside another value does not build.
///
/// A file can give the fields any values of their types. So do not derive this for a type whose
/// `unsafe` code relies on more than that.
#[proc_macro_derive(Save, attributes(save, trace))]
pub fn derive_save(item: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let item = parse_macro_input!(item as DeriveInput);
    save::implement(&item).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn expand(item: &DeriveInput) -> syn::Result<TokenStream> {
    let input = Input::parse(item)?;
    let trace = trace::implement(&input);
    let rebrand = rebrand::implement(&input);
    let drop_guard = input.params.may_hold_edges().then(|| forbid_drop(&input));
    Ok(quote! {
        const _: () = {
            #trace
            #rebrand
            #drop_guard
        };
    })
}

/// Two implementations that overlap if the type implements `Drop`. The compiler's error can quote
/// nothing of ours but the trait's name, so the name carries the advice.
fn forbid_drop(input: &Input) -> TokenStream {
    let self_type = &input.self_type;
    let (params, _, bounds) = input.generics.split_for_impl();
    let advice = quote!(TypeWithEdgesCannotImplementDrop_MoveTheDestructorToAnEdgeFreeField);
    quote::quote_spanned! {spelling::generated_at(self_type)=>
        trait #advice {}
        impl<T: ?::core::marker::Sized + ::core::ops::Drop> #advice for T {}
        impl #params #advice for #self_type #bounds {}
    }
}
